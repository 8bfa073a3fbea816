import { Chain } from './chain.js';
import { GatewayError } from './errors.js';
import type { ResultMeter } from './result-meter.js';
import type { Trace } from './trace.js';

/** What an operation asked of the database. The session keeps it; clients see it as `extensions.cost`. */
export interface Cost {
  /** Statements sent, each page counted and retries not. */
  statements: number;
  rowsRead: number;
  retries: number;
  /** Request units, where the service reports them. */
  requestCharge?: number;
}

export interface OperationLimits {
  readonly timeoutMs?: number;
  readonly maxScanRows?: number;
}

/** A caller's `rowsPerSecond`. */
export interface RowRate {
  /** Counts rows that are read. Throws `THROTTLED` if the caller is too far ahead for the operation to go on. */
  spend(rows: number): void;
  /** Counts rows that are written, which only delays the caller's later operations. */
  charge(rows: number): void;
  /** How long the caller should wait before it reads more, as far as this operation has heard. */
  waitMs(): number;
}

const MAX_NOTED_PLANS = 10;

/**
 * The life of one GraphQL operation, job or command: its deadline, its budget of rows, its cost, and the means to stop
 * it. It stands in for an `AbortSignal`, which takes Node 20 longer to create than a point read takes to plan.
 */
export class Operation {
  readonly cost: Cost = { statements: 0, rowsRead: 0, retries: 0 };
  /** On the clock of `performance.now()`; infinite when there is none. */
  readonly deadline: number;
  /** Descriptions of the plans that ran, free of values, made only if the operation is logged as slow. */
  readonly plans: (() => unknown)[] = [];
  /** Equal for the operations of one caller. Undefined for the gateway's own work, such as a job. */
  callerKey: string | undefined;
  /** Set while the operation's spans are recorded. */
  trace: Trace | undefined;
  /** Set where the operation builds a result for a client. */
  result: ResultMeter | undefined;
  rate: RowRate | undefined;
  /** Set once a read may have met rows that the caller's rules hide. */
  metHiddenRows = false;
  /** The rows that passed the rules and the filter. */
  rowsMatched = 0;
  #planCount = 0;
  readonly #limits: OperationLimits;
  #examined = 0;
  #reason: Error | undefined;
  #listeners: Chain<(reason: Error) => void> | undefined;

  constructor(limits: OperationLimits = {}) {
    this.#limits = limits;
    this.deadline = performance.now() + (limits.timeoutMs ?? Number.POSITIVE_INFINITY);
  }

  get aborted(): boolean {
    return this.#reason !== undefined;
  }

  /** The cost as its caller may know it. Statements, retries and charges would all tell of rows that are hidden. */
  get shownCost(): Cost {
    if (!this.metHiddenRows) return this.cost;
    return { statements: Math.max(1, this.#planCount), rowsRead: this.rowsMatched, retries: 0 };
  }

  /** Throws if the operation was aborted or is past its deadline. */
  check(): void {
    if (this.#reason) throw this.#reason;
    if (performance.now() >= this.deadline) throw this.timeoutError();
  }

  timeoutError(): GatewayError {
    return new GatewayError(`The operation did not finish within ${this.#limits.timeoutMs} ms.`, {
      code: 'TIMEOUT',
      hint: 'Ask for less, filter on a partition key or an indexed column, or raise --timeout-ms.',
    });
  }

  /** Keeps the first few plans only, since a relation makes one for every row. */
  notePlan(describe: () => unknown): void {
    this.#planCount++;
    if (this.plans.length < MAX_NOTED_PLANS) this.plans.push(describe);
  }

  /** Counts rows against the scan limit and the caller's rate, whether the gateway or a replica looked at them. */
  examine(rows: number): void {
    this.#examined += rows;
    this.rate?.spend(rows);
    const limit = this.#limits.maxScanRows;
    if (limit === undefined || this.#examined <= limit) return;
    throw new GatewayError(`The operation would examine more than ${limit} rows.`, {
      code: 'SCAN_LIMIT',
      hint: 'Filter on a partition key or an indexed column, page without orderBy, or raise --max-scan-rows.',
    });
  }

  /** Stops the operation: nothing more is sent for it, and whatever waits on its behalf fails with `reason`. */
  abort(reason: Error): void {
    if (this.#reason) return;
    this.#reason = reason;
    if (this.#listeners?.size) for (const listener of this.#listeners.toArray()) listener(reason);
  }

  /** Calls `listener` if the operation is aborted from now on. Returns the function that stops listening. */
  onAbort(listener: (reason: Error) => void): () => void {
    this.#listeners ??= new Chain();
    const link = this.#listeners.add(listener);
    return () => this.#listeners?.remove(link);
  }
}
