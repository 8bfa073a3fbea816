import { type ErrorCode, GatewayError } from '../../base/errors.js';
import { WriteError, type WriteOutcome } from '../../session/errors.js';

/** What became of the statements of one mutation. `rows` are the indexes of the caller's rows that depend on one. */
export interface Ledger {
  done(rows: readonly number[]): void;
  failed(rows: readonly number[], error: unknown): void;
}

interface Failure {
  readonly index: number;
  readonly code: ErrorCode;
  readonly outcome: WriteOutcome;
}

/** An error that the session did not give came before anything was sent. A fault of the gateway's is not a row's failure. */
export function asFailure(error: unknown): WriteError {
  if (error instanceof WriteError) return error;
  if (!(error instanceof GatewayError)) throw error;
  return new WriteError(error.message, error.extensions, 'NOT_WRITTEN', { cause: error });
}

/** Keeps the fate of each row of a request. */
export class Tally implements Ledger {
  readonly #touched: Uint8Array;
  readonly #failures = new Map<number, WriteError>();
  readonly #skipped: number[] = [];

  constructor(private readonly count: number) {
    this.#touched = new Uint8Array(count);
  }

  done(rows: readonly number[]): void {
    for (const row of rows) this.#touched[row] = 1;
  }

  skipped(rows: readonly number[]): void {
    for (const row of rows) this.#skipped.push(row);
  }

  failed(rows: readonly number[], error: unknown): void {
    const failure = asFailure(error);
    if (failure.outcome === 'UNKNOWN') this.done(rows);
    for (const row of rows) if (!this.#failures.has(row)) this.#failures.set(row, failure);
  }

  /** Throws `error()` if any row failed. */
  result(): { written: number; skipped: readonly number[] } {
    if (this.#failures.size > 0) throw this.error();
    return this.#counts();
  }

  /** `PARTIAL_WRITE`, unless all rows failed for one cause: then that cause is what a client should act on. */
  error(): GatewayError {
    const failed = [...this.#failures].sort(([a], [b]) => a - b);
    // A row that needed two statements and got one is written in part.
    const failures = failed.map(
      ([index, { code }]): Failure => ({ index, code, outcome: this.#touched[index] ? 'UNKNOWN' : 'NOT_WRITTEN' }),
    );
    const [index, cause] = failed[0] as [number, WriteError];
    const details = { ...this.#counts(), failures };
    if (failures.length === this.count && failures.every(({ code }) => code === cause.code)) {
      const outcome = failures.some((failure) => failure.outcome === 'UNKNOWN') ? 'UNKNOWN' : 'NOT_WRITTEN';
      return new GatewayError(cause.message, { ...cause.extensions, outcome, ...details }, { cause });
    }
    return new GatewayError(
      `${failures.length} of ${this.count} rows failed. The first, at index ${index}: ${cause.message}`,
      { code: 'PARTIAL_WRITE', hint: 'Send the rows in extensions.failures again.', ...details },
      { cause },
    );
  }

  #counts(): { written: number; skipped: readonly number[] } {
    const skipped = this.#skipped.toSorted((a, b) => a - b);
    return { written: this.count - skipped.length - this.#failures.size, skipped };
  }
}
