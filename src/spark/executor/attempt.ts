import { GatewayError } from '../../base/errors.js';
import { Operation } from '../../base/operation.js';
import { pause } from '../../base/pause.js';
import { stopped } from '../../engine/pass/pass.js';
import { TaskRun } from '../../jobs/run/run-task.js';
import type { SpanTask } from '../../jobs/run/spread.js';
import { BEAT_MS, type DriverCalls, type Progress, type TaskName, type Terms } from '../calls.js';
import type { Caller } from '../channel.js';
import type { Databases } from './databases.js';

/** After a stop, the time that writes under way get to be answered. */
const DRAIN_MS = 3000;

/** Runs a task for as long as the driver renews its lease. */
export class Attempt {
  readonly #reading = new Operation();
  readonly #writing = new Operation();
  /** Aborted when the work is over. */
  readonly #working = new Operation();
  readonly #run: TaskRun;
  #validUntil = 0;
  #timer: NodeJS.Timeout | undefined;
  #stop: 'stop' | 'lost' | undefined;
  #retries = 0;

  constructor(
    private readonly driver: Caller<DriverCalls>,
    private readonly databases: Databases,
    private readonly name: TaskName,
    task: SpanTask,
  ) {
    const [reading, writing] = [this.#reading, this.#writing];
    const mayWrite = (): boolean => !this.#stop && performance.now() < this.#validUntil;
    const admit = async (rows: number): Promise<void> => {
      const waitMs = await driver.call('admit', { ...name, rows });
      if (waitMs > 0) await pause(reading, waitMs);
    };
    this.#run = new TaskRun(databases.context, task, { reading, writing, mayWrite, admit });
  }

  /** Resolves when the task is finished, or the job has stopped or failed. Rejects if Spark should try it again. */
  async run(terms: Terms, askedAt: number): Promise<void> {
    this.#renew(terms, askedAt);
    const reporting = this.#keepReporting();
    const failure = await this.#run.run().then(
      () => undefined,
      (error: unknown) => ({ error }),
    );
    const hadLease = this.#stop !== 'lost' && performance.now() < this.#validUntil;
    this.#working.abort(stopped());
    await reporting;
    clearTimeout(this.#timer);
    this.#reading.abort(stopped());
    const lasting = hadLease && !this.#stop && failure && this.databases.explain(failure.error);
    const error =
      lasting instanceof GatewayError ? { message: lasting.message, extensions: lasting.extensions } : undefined;
    const verdict = await this.#report({ inDoubt: this.#run.inDoubt, rowsFailed: this.#run.rowsFailed, error });
    if (verdict === 'stop' || (verdict !== 'lost' && !failure)) return;
    if (lasting) throw lasting;
    throw new GatewayError('A task lost its lease, as after a long pause of its executor.', { code: 'UNAVAILABLE' });
  }

  /** `stop` lets writes under way end, so that they are counted. After `lost`, nothing more may leave. */
  stop(why: 'stop' | 'lost'): void {
    if (this.#stop === 'lost' || this.#stop === why) return;
    this.#stop = why;
    this.#reading.abort(stopped());
    if (why === 'lost') this.#writing.abort(stopped());
    else setTimeout(() => this.#writing.abort(stopped()), DRAIN_MS).unref();
  }

  async #keepReporting(): Promise<void> {
    for (;;) {
      await pause(this.#working, BEAT_MS);
      if (this.#working.aborted) return;
      const askedAt = performance.now();
      const answer = await this.#report().catch(() => 'lost' as const);
      if (typeof answer === 'string') this.stop(answer);
      else if (performance.now() < this.#validUntil) this.#renew(answer, askedAt);
    }
  }

  #report(end?: Progress['end']): Promise<Terms | 'stop' | 'lost'> {
    const before = this.#retries;
    this.#retries = this.#reading.cost.retries + this.#writing.cost.retries;
    return this.driver.call('report', {
      ...this.name,
      checkpoint: this.#run.checkpoint,
      retries: this.#retries - before,
      end,
    });
  }

  #renew({ leaseMs, share }: Terms, askedAt: number): void {
    this.databases.setShare(share);
    this.#validUntil = askedAt + leaseMs;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.stop('lost'), this.#validUntil - performance.now());
  }
}
