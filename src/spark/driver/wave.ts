import { setTimeout as sleep } from 'node:timers/promises';
import { GatewayError } from '../../base/errors.js';
import type { SpanTask, Spread } from '../../jobs/run/spread.js';
import { Pacer } from '../../session/flow/pacer.js';
import type { Progress } from '../calls.js';

const DRAIN_POLL_MS = 20;

/** The attempt that may work on a task. */
interface Holder {
  readonly worker: object;
  /** By then its lease has run out, and what it wrote last has landed. */
  silentAt: number;
  /** It has ended or its connection has closed, and yet a write of its may be on its way. */
  gone?: boolean;
}

/**
 * The tasks of one stage. Spark may run a task twice at once, by speculation or on an executor that it has given up
 * for lost. So one attempt at a time holds a task, on a lease within the job's own, and only its reports count.
 */
export class Wave {
  readonly size: number;
  /** What a task met that no other attempt could get past. */
  failure: GatewayError | undefined;
  readonly #holders = new Map<number, Holder>();
  readonly #pacer: Pacer | undefined;
  #stopping = false;

  constructor(
    private readonly spread: Spread,
    tasks: number,
    private readonly onFailure: () => void,
  ) {
    this.size = spread.cut(tasks).length;
    const { rowsPerSecond } = spread.request;
    this.#pacer = rowsPerSecond === undefined ? undefined : new Pacer(rowsPerSecond);
  }

  get leaseMs(): number {
    return this.spread.controls.leaseLeftMs();
  }

  get #goesOn(): boolean {
    return !this.#stopping && !this.failure && this.spread.controls.mayWrite();
  }

  hasWork(index: number): boolean {
    return this.#goesOn && !this.spread.isFinished(index);
  }

  isFree(index: number): boolean {
    return performance.now() >= (this.#holders.get(index)?.silentAt ?? 0);
  }

  /** Gives what is left of a task that is free. */
  claim(worker: object, index: number): SpanTask | undefined {
    this.#holders.set(index, { worker, silentAt: this.#afterLease() });
    return this.spread.task(index);
  }

  report(worker: object, { index, checkpoint, retries, end }: Progress): 'renewed' | 'stop' | 'lost' {
    const holder = this.#holders.get(index);
    if (holder?.worker !== worker || holder.gone) return 'lost';
    this.spread.report(index, checkpoint);
    this.spread.retries += retries;
    if (end) {
      this.#release(index, holder, end.inDoubt);
      this.spread.rowsFailed += end.rowsFailed;
      if (end.error && this.#goesOn) {
        this.failure = new GatewayError(end.error.message, end.error.extensions);
        this.onFailure();
      }
    }
    if (!this.#goesOn) return 'stop';
    if (!end) holder.silentAt = this.#afterLease();
    return 'renewed';
  }

  disconnected(worker: object): void {
    for (const [index, holder] of this.#holders) if (holder.worker === worker) this.#release(index, holder, true);
  }

  /** The milliseconds after which so many rows may be written. */
  admit(rows: number): number {
    if (!this.#pacer) return 0;
    const now = performance.now();
    const wait = this.#pacer.readyAt - now;
    this.#pacer.take(rows, now);
    return Math.max(0, wait);
  }

  /** Resolves once no attempt writes any more, or the job is another's and there is nothing to wait for. */
  async stop(): Promise<void> {
    this.#stopping = true;
    const mayBeWriting = () => [...this.#holders.values()].some(({ silentAt }) => performance.now() < silentAt);
    while (mayBeWriting() && this.leaseMs > 0) await sleep(DRAIN_POLL_MS);
    this.spread.inDoubt ||= mayBeWriting();
  }

  #afterLease(): number {
    return performance.now() + (this.spread.job.status.lease?.ms ?? 0);
  }

  /** Only lists and counters are harmed by a write that arrives late. */
  #release(index: number, holder: Holder, mayStillWrite: boolean): void {
    if (mayStillWrite && this.spread.alone) holder.gone = true;
    else this.#holders.delete(index);
  }
}
