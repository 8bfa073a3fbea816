import { Operation } from '../../base/operation.js';
import { withFallbacks } from '../../engine/execution.js';
import { type Pass, stopped } from '../../engine/pass/pass.js';
import { addTallies, NO_ROWS_YET, rowsIn, type StoredCheckpoint, type Tally } from '../../plan/checkpoint.js';
import type { JobContext } from '../context.js';
import type { Engine } from '../engine.js';
import type { Job, JobRequest, JobStatus } from '../job.js';
import type { Stage, Work } from '../kind.js';
import { loadKind } from '../kinds/kinds.js';
import { Footing } from './footing.js';
import { Speedometer } from './speedometer.js';
import { type RunControls, Spread, type SpreadStage } from './spread.js';

/** Only a job that has succeeded stands at 1. */
const ALMOST_DONE = 0.999;

const totalOf = (checkpoints: readonly StoredCheckpoint[]): Tally =>
  checkpoints.map(rowsIn).reduce(addTallies, NO_ROWS_YET);

/** Takes one run of a job through its stages, and tells what it has come to. */
export class StageRunner {
  readonly reading = new Operation();
  readonly writing = new Operation();
  readonly #speed = new Speedometer();
  readonly #began = performance.now();
  readonly #footing: Footing;
  /** Of each stage that was begun, in this run or before. */
  #saved: StoredCheckpoint[];
  #warnings: readonly string[];
  /** The stage under way, and the progress that those before it make. */
  #current: { readonly index: number; readonly weight: number; readonly pass: Pass } | undefined;
  #progressBefore = 0;
  readonly #spreads: Spread[] = [];
  #state: Stage['state'];
  #verifyingSince: number | undefined;
  #work: Work | undefined;

  /** `job` is as the run found it. */
  constructor(
    private readonly context: JobContext,
    private readonly job: Job,
    private readonly request: JobRequest,
  ) {
    const { checkpoint, later = [], warnings, state } = job.status;
    this.#saved = checkpoint ? [checkpoint, ...later] : [];
    this.#warnings = warnings;
    this.#state = state === 'VERIFYING' ? state : 'RUNNING';
    this.#footing = new Footing(context, job, request, this.reading);
  }

  get inDoubt(): boolean {
    return this.#current?.pass.inDoubt ?? false;
  }

  /** `isFirst` tells that no earlier run can have written anything. */
  async run(lease: Pick<RunControls, 'mayWrite' | 'leaseLeftMs'>, isFirst: boolean): Promise<void> {
    const { context, job, request, reading, writing } = this;
    const controls = { ...lease, reading, writing };
    const facts = { jobId: job.id, startedAt: context.session.nextTimestamp() };
    const kind = await loadKind(request);
    const work = await kind.open(context, request, controls, facts);
    this.#work = work;
    const restart = await this.#footing.begin(work);
    if (restart) [this.#saved, this.#warnings] = [[], [...new Set([...this.#warnings, restart])]];
    const targetIsEmpty = isFirst && ((await work.targetIsEmpty?.()) ?? false);
    void this.#footing.watch(
      work,
      () => this.#checkpoints()[0],
      () => this.#progressBefore === 0,
    );
    for (const [index, stage] of work.stages.entries()) {
      const earlier = totalOf(this.#checkpoints().slice(0, index));
      if (stage.isNeeded?.(earlier) === false) break;
      const indivisible = stage.indivisible ?? false;
      await this.#runStage(stage, { job, request, facts, controls, stage: index, earlier, targetIsEmpty, indivisible });
      this.#saved = this.#checkpoints();
      this.#current = undefined;
      this.#progressBefore += stage.weight;
    }
    await this.#footing.end(work);
  }

  #runStage(stage: Stage, part: SpreadStage): Promise<void> {
    const { engine } = this.context;
    const { stage: index, earlier } = part;
    return withFallbacks(stage.rows, async (rows) => {
      const targetIsEmpty = part.targetIsEmpty && !this.#current;
      const own = stage.pass(rows, { stored: this.#checkpoints()[index], earlier, targetIsEmpty });
      const pass = engine ? this.#spread(engine, own, { ...part, targetIsEmpty }) : own;
      this.#current = { index, weight: stage.weight, pass };
      if (own.checkpoint.isComplete) return;
      // What later stages found rests on this one.
      this.#saved = this.#saved.slice(0, index);
      this.#state = stage.state;
      if (stage.state === 'VERIFYING') this.#verifyingSince ??= performance.now();
      await pass.run();
    });
  }

  /** The same pass, done by another engine's tasks. */
  #spread(engine: Engine, { checkpoint }: Pass, stage: SpreadStage): Pass {
    const spread = new Spread(checkpoint, stage);
    this.#spreads.push(spread);
    return {
      get checkpoint() {
        return spread.checkpoint;
      },
      get inDoubt() {
        return spread.inDoubt;
      },
      get loose() {
        return { ...NO_ROWS_YET, failed: spread.rowsFailed };
      },
      async run() {
        await engine.run(spread);
        if (!spread.checkpoint.isComplete) throw stopped();
      },
    };
  }

  #checkpoints(): StoredCheckpoint[] {
    const all = [...this.#saved];
    if (this.#current) all[this.#current.index] = this.#current.pass.checkpoint.store();
    return all;
  }

  /** While the job can go on, only the checkpoints' rows count. When it `ends`, so do those settled beyond them. */
  status(ends: boolean): JobStatus {
    const { reading, writing } = this;
    const before = this.job.status;
    const checkpoints = this.#checkpoints();
    const { pass, weight = 0 } = this.#current ?? {};
    const loose = ends ? pass?.loose : undefined;
    const rows = addTallies(totalOf(checkpoints), loose ?? NO_ROWS_YET);
    const done = this.#progressBefore + weight * (pass?.checkpoint.share ?? 0);
    const progress = Math.max(before.progress, Math.min(ALMOST_DONE, done));
    const rowsCompared = before.kind === 'COMPARE' ? (rows.found?.compared ?? 0) : undefined;
    const retries = this.#spreads.reduce((sum, spread) => sum + spread.retries, before.retries);
    return {
      ...before,
      ...this.#footing.status,
      ...this.#speed.measure(rowsCompared ?? rows.written, progress),
      state: this.#state,
      checkpoint: checkpoints[0],
      later: checkpoints.length > 1 ? checkpoints.slice(1) : undefined,
      progress,
      rowsCompared,
      rowsWritten: rows.written,
      rowsSkipped: rows.skipped,
      rowsFailed: loose?.failed ?? 0,
      seconds: before.seconds + ((this.#verifyingSince ?? performance.now()) - this.#began) / 1000,
      retries: retries + reading.cost.retries + writing.cost.retries,
      warnings: this.#warnings,
    };
  }

  /** What a run that has succeeded adds to its status. */
  results(): Partial<JobStatus> {
    const { verification, warnings } = (this.#work as Work).conclude(totalOf(this.#checkpoints()));
    const spent = { checkpoint: undefined, later: undefined, witnesses: undefined };
    return { ...spent, progress: 1, verification, warnings: [...this.#warnings, ...warnings] };
  }
}
