import { GatewayError } from '../../base/errors.js';
import type { RowRate } from '../../base/operation.js';
import type { RateConfig } from '../../config/settings.js';
import type { Denial, Ledger } from './ledger.js';

const UNITS = {
  operationsPerSecond: 'operations a second',
  rowsPerSecond: 'rows a second',
  concurrent: 'operations at once',
};

export const overRate = (rate: RateConfig, { limit, retryAfterMs }: Denial, hint = 'Try again after retryAfterMs.') =>
  new GatewayError(`Your role allows each caller ${rate[limit]} ${UNITS[limit]}.`, {
    code: 'THROTTLED',
    hint,
    retryAfterMs,
  });

/** One operation's leave to run under its caller's rate. */
export class Pass implements RowRate {
  #debtMs = 0;
  #debtAt = 0;
  #left = false;

  /** An operation may read ahead of the rate by what it could have earned in `timeoutMs`, so that a scan can finish. */
  constructor(
    private readonly ledger: Ledger,
    private readonly caller: string,
    private readonly rate: RateConfig,
    private readonly timeoutMs: number,
  ) {}

  charge(rows: number): void {
    if (rows === 0 || this.rate.rowsPerSecond === undefined) return;
    const debt = this.ledger.spend(this.caller, this.rate, rows);
    if (typeof debt === 'number') this.#owe(debt);
    else debt.then((ms) => this.#owe(ms));
  }

  spend(rows: number): void {
    this.charge(rows);
    if (this.#debtMs <= this.timeoutMs) return;
    const retryAfterMs = Math.ceil(this.#debtMs - (performance.now() - this.#debtAt));
    if (retryAfterMs <= this.timeoutMs) return;
    const hint =
      'After retryAfterMs, ask for fewer rows at a time: filter on a partition key, or page without orderBy.';
    throw overRate(this.rate, { limit: 'rowsPerSecond', retryAfterMs }, hint);
  }

  waitMs(): number {
    return Math.max(0, this.#debtMs - (performance.now() - this.#debtAt));
  }

  /** Only the first call counts. */
  leave(): void {
    if (!this.#left) this.ledger.leave(this.caller);
    this.#left = true;
  }

  #owe(ms: number): void {
    this.#debtMs = ms;
    this.#debtAt = performance.now();
  }
}
