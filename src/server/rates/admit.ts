import type { Call } from '../call.js';
import type { Denial, Ledger } from './ledger.js';
import { overRate, Pass } from './pass.js';

/** Gives a call its `pass` or its `denial`, if its caller has a rate. It must not run before a promise has resolved. */
export type Admit = (call: Call) => Promise<void> | undefined;

export const admitter =
  (ledger: Ledger, timeoutMs: number): Admit =>
  (call) => {
    const { key, rate } = call.standing;
    if (!rate) return undefined;
    const decide = (denial: Denial | undefined): undefined => {
      if (denial) call.denial = overRate(rate, denial);
      else call.pass = new Pass(ledger, key, rate, timeoutMs);
      if (call.ended) call.pass?.leave();
    };
    const answer = ledger.enter(key, rate);
    return answer instanceof Promise ? answer.then(decide) : decide(answer);
  };
