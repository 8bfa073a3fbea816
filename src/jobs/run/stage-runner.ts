import { Operation } from '../../base/operation.js';
import { withFallbacks } from '../../engine/execution.js';
import type { Pass } from '../../engine/pass/pass.js';
import { addTallies, NO_ROWS_YET, rowsIn, type StoredCheckpoint, type Tally } from '../../plan/checkpoint.js';
import type { JobContext } from '../context.js';
import type { Job, JobRequest, JobStatus } from '../job.js';
import type { Stage, Work } from '../kind.js';
import { kindOf } from '../kinds/kinds.js';
import { Speedometer } from './speedometer.js';

/** Only a job that has succeeded stands at 1. */
const ALMOST_DONE = 0.999;

const totalOf = (checkpoints: readonly (StoredCheckpoint | undefined)[]): Tally =>
  checkpoints.map(rowsIn).reduce(addTallies, NO_ROWS_YET);

/** Takes one run of a job through its stages, and tells what it has come to. */
export class StageRunner {
  readonly reading = new Operation();
  readonly writing = new Operation();
  readonly #speed = new Speedometer();
  readonly #began = performance.now();
  /** The passes of the stages that this run has come to. */
  readonly #passes: Pass[] = [];
  #verifyingSince: number | undefined;
  #work: Work | undefined;

  /** `job` is as the run found it. */
  constructor(
    private readonly context: JobContext,
    private readonly job: Job,
    private readonly request: JobRequest,
  ) {}

  get inDoubt(): boolean {
    return this.#passes.some(({ inDoubt }) => inDoubt);
  }

  /** `isFirst` tells that no earlier run can have written anything. */
  async run(mayWrite: () => boolean, isFirst: boolean): Promise<void> {
    const { context, request, reading, writing } = this;
    const facts = { jobId: this.job.id, startedAt: context.session.nextTimestamp() };
    const work = await kindOf(request).open(context, request, { reading, writing, mayWrite }, facts);
    this.#work = work;
    const isEmpty = isFirst && ((await work.targetIsEmpty?.()) ?? false);
    for (const [index, stage] of work.stages.entries()) await this.#runStage(stage, index, isEmpty);
  }

  #runStage(stage: Stage, index: number, isEmpty: boolean): Promise<void> {
    if (stage.state === 'VERIFYING') this.#verifyingSince ??= performance.now();
    return withFallbacks(stage.rows, (rows) => {
      const checkpoints = this.#checkpoints();
      const pass = stage.pass(rows, {
        stored: checkpoints[index],
        earlier: totalOf(checkpoints.slice(0, index)),
        targetIsEmpty: isEmpty && !this.#passes[index],
      });
      this.#passes[index] = pass;
      return pass.run();
    });
  }

  #checkpoints(): (StoredCheckpoint | undefined)[] {
    return this.#passes.length > 0
      ? this.#passes.map(({ checkpoint }) => checkpoint.store())
      : [this.job.status.checkpoint];
  }

  /** While the job can go on, only the checkpoints' rows count. When it `ends`, so do those settled beyond them. */
  status(ends: boolean): JobStatus {
    const { reading, writing } = this;
    const before = this.job.status;
    const checkpoints = this.#checkpoints();
    const loose = ends ? this.#passes.at(-1)?.loose : undefined;
    const rows = addTallies(totalOf(checkpoints), loose ?? NO_ROWS_YET);
    const done = this.#passes.reduce(
      (sum, pass, index) => sum + (this.#work?.stages[index]?.weight ?? 0) * (pass.progress ?? pass.checkpoint.share),
      0,
    );
    const progress = Math.max(before.progress, Math.min(ALMOST_DONE, done));
    return {
      ...before,
      ...this.#speed.measure(rows.written, progress),
      state: this.#verifyingSince !== undefined || before.state === 'VERIFYING' ? 'VERIFYING' : 'RUNNING',
      checkpoint: checkpoints[0],
      progress,
      rowsWritten: rows.written,
      rowsSkipped: rows.skipped,
      rowsFailed: loose?.failed ?? 0,
      seconds: before.seconds + ((this.#verifyingSince ?? performance.now()) - this.#began) / 1000,
      retries: before.retries + reading.cost.retries + writing.cost.retries,
    };
  }

  /** What a run that has succeeded adds to its status. */
  results(): Partial<JobStatus> {
    const { verification, warnings } = (this.#work as Work).conclude(totalOf(this.#checkpoints()));
    return { progress: 1, checkpoint: undefined, verification, warnings: [...this.job.status.warnings, ...warnings] };
  }
}
