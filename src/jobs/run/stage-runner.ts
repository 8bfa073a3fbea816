import { Operation } from '../../base/operation.js';
import { Copier, isKnownEmpty } from '../../engine/copy/copier.js';
import { Verifier } from '../../engine/copy/verifier.js';
import { withFallbacks } from '../../engine/execution.js';
import { addTallies, rowsIn } from '../../plan/checkpoint.js';
import type { JobStatus, StoredRequest } from '../job.js';
import { openCopy } from '../kinds/copy/open.js';
import type { JobContext } from '../services.js';
import { Speedometer } from './speedometer.js';

/** Of the progress of a job that verifies. Writing takes several times as long as reading. */
const COPYING_SHARE = 0.8;
/** Only a job that has succeeded stands at 1. */
const ALMOST_DONE = 0.999;
const EXTRAS_UNKNOWN = 'Too many rows differ, under a key that merges rows, for verification to count the extra ones.';

/** The copying and verifying that one run of a job does, and what it has come to. */
export class CopyWork {
  readonly reading = new Operation();
  readonly writing = new Operation();
  readonly #speed = new Speedometer();
  readonly #began = performance.now();
  #copiedAt: number | undefined;
  #copier: Copier | undefined;
  #verifier: Verifier | undefined;

  /** `before` is the status that the run found. */
  constructor(
    private readonly context: JobContext,
    private readonly request: StoredRequest,
    private readonly before: JobStatus,
  ) {}

  get inDoubt(): boolean {
    return this.#copier?.inDoubt ?? false;
  }

  /** `isFirst` tells that no earlier run can have written anything. */
  async run(mayWrite: () => boolean, isFirst: boolean): Promise<void> {
    const { reading, writing } = this;
    const copy = await openCopy(this.context, this.request, { reading, writing, mayWrite });
    const isEmpty = isFirst && (await isKnownEmpty(copy));
    await withFallbacks(copy.rows, (rows) => {
      const checkpoint = this.#copier?.checkpoint.store() ?? this.before.checkpoint;
      this.#copier = new Copier({ ...copy, rows }, checkpoint, isEmpty && !this.#copier);
      return this.#copier.run();
    });
    this.#copiedAt = performance.now();
    if (!this.request.verify) return;
    await withFallbacks(copy.rows, (rows) => {
      this.#verifier = new Verifier({ ...copy, rows });
      return this.#verifier.run();
    });
  }

  /** While the job can go on, only the checkpoint's rows count. When it `ends`, so do those written beyond it. */
  status(ends: boolean): JobStatus {
    const { before, reading, writing } = this;
    const checkpoint = this.#copier?.checkpoint.store() ?? before.checkpoint;
    const loose = ends ? this.#copier?.loose : undefined;
    const rows = loose ? addTallies(rowsIn(checkpoint), loose) : rowsIn(checkpoint);
    const share = this.request.verify ? COPYING_SHARE : 1;
    const done = share * (this.#copier?.checkpoint.share ?? 0) + (1 - share) * (this.#verifier?.progress ?? 0);
    const progress = Math.max(before.progress, Math.min(ALMOST_DONE, done));
    return {
      ...before,
      ...this.#speed.measure(rows.written, progress),
      state: this.#verifier || before.state === 'VERIFYING' ? 'VERIFYING' : 'RUNNING',
      checkpoint,
      progress,
      rowsWritten: rows.written,
      rowsSkipped: rows.skipped,
      rowsFailed: loose?.failed ?? 0,
      seconds: before.seconds + ((this.#copiedAt ?? performance.now()) - this.#began) / 1000,
      retries: before.retries + reading.cost.retries + writing.cost.retries,
    };
  }

  /** What a run that has succeeded adds to its status. */
  results(): Partial<JobStatus> {
    const warnings = [...this.before.warnings, ...(this.#verifier?.extrasUnknown ? [EXTRAS_UNKNOWN] : [])];
    return { progress: 1, checkpoint: undefined, verification: this.#verifier?.result, warnings };
  }
}
