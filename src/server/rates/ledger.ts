import type { RateConfig } from '../../config/settings.js';

/** Why a caller may not start an operation now. */
export interface Denial {
  readonly limit: keyof RateConfig;
  readonly retryAfterMs: number;
}

/** Keeps what callers have used. Under `--workers` it is in another process, and answers with promises. */
export interface Ledger {
  /** Unless it is denied, the operation counts as running until `leave`. */
  enter(caller: string, rate: RateConfig): Denial | undefined | Promise<Denial | undefined>;
  /** Gives the milliseconds for which the caller's rows now keep it from starting an operation. */
  spend(caller: string, rate: RateConfig, rows: number): number | Promise<number>;
  leave(caller: string): void;
}

/** Each time is when all that the caller has used will have been earned. */
interface Account {
  operationsUntil: number;
  rowsUntil: number;
  running: number;
}

/** A caller may be a second's worth ahead of its rate. */
const BURST_MS = 1000;
/** Nothing tells when a running operation will end. */
const CONCURRENT_RETRY_MS = 100;
const SWEEP_MS = 1000;

/** A caller who owes nothing and runs nothing is as good as one never seen, and is forgotten. */
export class LocalLedger implements Ledger {
  readonly #accounts = new Map<string, Account>();
  #timer: NodeJS.Timeout | undefined;

  /** The callers that are remembered. */
  get size(): number {
    return this.#accounts.size;
  }

  enter(caller: string, { operationsPerSecond, concurrent = Infinity }: RateConfig): Denial | undefined {
    const now = performance.now();
    const account = this.#accountOf(caller);
    const interval = operationsPerSecond ? 1000 / operationsPerSecond : 0;
    const operationsWait = account.operationsUntil - now - Math.max(0, BURST_MS - interval);
    const rowsWait = account.rowsUntil - now - BURST_MS;
    if (operationsWait > 0 || rowsWait > 0) {
      const limit = rowsWait > operationsWait ? 'rowsPerSecond' : 'operationsPerSecond';
      // A timer may fire a millisecond early.
      return { limit, retryAfterMs: Math.ceil(Math.max(operationsWait, rowsWait)) + 1 };
    }
    if (account.running >= concurrent) return { limit: 'concurrent', retryAfterMs: CONCURRENT_RETRY_MS };
    account.operationsUntil = Math.max(account.operationsUntil, now) + interval;
    account.running++;
    return undefined;
  }

  spend(caller: string, { rowsPerSecond = Infinity }: RateConfig, rows: number): number {
    const now = performance.now();
    const account = this.#accountOf(caller);
    account.rowsUntil = Math.max(account.rowsUntil, now) + (1000 * rows) / rowsPerSecond;
    return Math.max(0, account.rowsUntil - now - BURST_MS);
  }

  leave(caller: string): void {
    this.#accountOf(caller).running--;
  }

  #accountOf(caller: string): Account {
    let account = this.#accounts.get(caller);
    if (!account) {
      account = { operationsUntil: 0, rowsUntil: 0, running: 0 };
      this.#accounts.set(caller, account);
      this.#timer ??= setInterval(() => this.#sweep(), SWEEP_MS).unref();
    }
    return account;
  }

  #sweep(): void {
    const now = performance.now();
    for (const [caller, { operationsUntil, rowsUntil, running }] of this.#accounts) {
      if (running === 0 && Math.max(operationsUntil, rowsUntil) <= now) this.#accounts.delete(caller);
    }
    if (this.#accounts.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }
}
