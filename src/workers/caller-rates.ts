// A caller's connections land on any worker, so the primary keeps one ledger for all, and each operation of a role that
// has a rate asks it. Messages from one worker arrive in order.
import type { Worker } from 'node:cluster';
import type { RateConfig } from '../config/settings.js';
import { type Denial, type Ledger, LocalLedger } from '../server/rates/ledger.js';

type Question =
  | { readonly kind: 'enter'; readonly id: number; readonly caller: string; readonly rate: RateConfig }
  | { readonly kind: 'spend'; readonly id: number; readonly caller: string; readonly rate: RateConfig; rows: number }
  | { readonly kind: 'leave'; readonly caller: string };

interface Answer {
  readonly kind: 'rated';
  readonly id: number;
  readonly value?: Denial | number | undefined;
}

/** Sending fails only if the other process has gone, which is noticed elsewhere. */
const IGNORE = (): void => {};

/** The primary's side. */
export class WorkerRates {
  readonly #ledger = new LocalLedger();

  watch(worker: Worker): void {
    const running = new Map<string, number>();
    const count = (caller: string, step: 1 | -1): void => {
      const now = (running.get(caller) ?? 0) + step;
      if (now > 0) running.set(caller, now);
      else running.delete(caller);
    };
    const answer = (id: number, value: Answer['value']) => worker.send({ kind: 'rated', id, value }, IGNORE);
    const enter = (question: Question & { kind: 'enter' }, mayWait: boolean): void => {
      if (!worker.isConnected()) return;
      const denial = this.#ledger.enter(question.caller, question.rate);
      // Another worker may have said that the caller's last operation is over, in a message that is not yet read.
      if (denial?.limit === 'concurrent' && mayWait) return void setTimeout(enter, 1, question, false);
      if (!denial) count(question.caller, 1);
      answer(question.id, denial);
    };
    worker.on('message', (question: Question) => {
      if (question.kind === 'enter') enter(question, true);
      else if (question.kind === 'spend')
        answer(question.id, this.#ledger.spend(question.caller, question.rate, question.rows));
      else if (question.kind === 'leave' && running.has(question.caller)) {
        count(question.caller, -1);
        this.#ledger.leave(question.caller);
      }
    });
    worker.once('exit', () => {
      for (const [caller, open] of running) for (let left = open; left > 0; left--) this.#ledger.leave(caller);
      running.clear();
    });
  }
}

/** A worker's side. */
export class PrimaryLedger implements Ledger {
  readonly #waiting = new Map<number, (value: Answer['value']) => void>();
  /** Rows are counted one by one for look-ups, and reported once in a turn of the event loop. */
  readonly #unreported = new Map<string, { question: Question & { kind: 'spend' }; debt: Promise<number> }>();
  #lastId = 0;

  constructor() {
    process.on('message', ({ kind, id, value }: Answer) => {
      if (kind !== 'rated') return;
      this.#waiting.get(id)?.(value);
      this.#waiting.delete(id);
    });
  }

  enter(caller: string, rate: RateConfig): Promise<Denial | undefined> {
    const id = ++this.#lastId;
    this.#tell({ kind: 'enter', id, caller, rate });
    return this.#answerTo(id);
  }

  spend(caller: string, rate: RateConfig, rows: number): Promise<number> {
    let report = this.#unreported.get(caller);
    if (!report) {
      const id = ++this.#lastId;
      report = { question: { kind: 'spend', id, caller, rate, rows: 0 }, debt: this.#answerTo(id) };
      this.#unreported.set(caller, report);
      setImmediate(() => this.#report(caller));
    }
    report.question.rows += rows;
    return report.debt;
  }

  leave(caller: string): void {
    this.#report(caller);
    this.#tell({ kind: 'leave', caller });
  }

  #report(caller: string): void {
    const report = this.#unreported.get(caller);
    this.#unreported.delete(caller);
    if (report) this.#tell(report.question);
  }

  #answerTo<T extends Answer['value']>(id: number): Promise<T> {
    return new Promise((resolve) => this.#waiting.set(id, (value) => resolve(value as T)));
  }

  #tell(question: Question): void {
    process.send?.(question, IGNORE);
  }
}
