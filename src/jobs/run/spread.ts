import { splitRange } from '../../cql/token-ring.js';
import {
  type Checkpoint,
  joinCheckpoints,
  type Span,
  type StoredCheckpoint,
  type Tally,
} from '../../plan/checkpoint.js';
import type { Job, JobRequest } from '../job.js';
import type { Controls, RunFacts } from '../kind.js';

/** A part of one stage of a job, as plain JSON, for `TaskRun` in any process. */
export interface SpanTask {
  readonly request: JobRequest;
  readonly facts: RunFacts;
  readonly stage: number;
  readonly earlier: Tally;
  readonly within: readonly [start: string, end: string];
  /** What is done of it already. */
  readonly stored: StoredCheckpoint;
  readonly targetIsEmpty: boolean;
}

/** The side of a run that an engine sees. */
export interface RunControls extends Controls {
  /** How long `mayWrite` is sure to stay true, unless the job is stopped. */
  leaseLeftMs(): number;
}

interface Part {
  readonly span: Span;
  stored: StoredCheckpoint;
  isUntried: boolean;
}

export interface SpreadStage extends Omit<SpanTask, 'within' | 'stored'> {
  readonly job: Job;
  readonly controls: RunControls;
  /** Its parts would write the same lists or counters. */
  readonly indivisible: boolean;
}

const widthOf = ({ start, end }: Span): number => Number(end - start);

/**
 * What is left of a stage, cut into tasks that run elsewhere. A task's report replaces its last one, so a task that is
 * run again, or reports twice, counts nothing twice.
 */
export class Spread {
  readonly job: Job;
  readonly controls: RunControls;
  /** The engine sets it if a task may still be writing when it gives up. */
  inDoubt = false;
  /** The engine adds to these what its tasks tell. */
  retries = 0;
  rowsFailed = 0;
  #finished: StoredCheckpoint;
  /** The tasks that are not finished, by their index. */
  readonly #parts = new Map<number, Part>();

  constructor(
    private readonly start: Checkpoint,
    private readonly stage: SpreadStage,
  ) {
    this.job = stage.job;
    this.controls = stage.controls;
    this.#finished = start.store();
  }

  get request(): JobRequest {
    return this.stage.request;
  }

  /** It writes lists or counters, so two attempts of a task must never run at once. */
  get alone(): boolean {
    return this.stage.request.alone ?? false;
  }

  /** All that is finished, here and in the tasks. */
  get checkpoint(): Checkpoint {
    const parts = [...this.#parts.values()].map(({ stored }) => stored);
    return this.start.with(joinCheckpoints(this.#finished, parts));
  }

  /** Cuts all that is left into about `count` tasks. An earlier cut's tasks no longer count. */
  cut(count: number): SpanTask[] {
    const left = this.checkpoint;
    const all = left.store();
    const blank = { units: all.units, statement: all.statement, written: 0, skipped: 0, done: [], begun: [] };
    const isUntried = this.#parts.size === 0 && all.done.length === 0;
    const parts: Part[] = [];
    if (this.stage.indivisible) parts.push({ span: left.whole, stored: all, isUntried });
    else {
      for (const [index, span] of left.bookmarks().entries())
        parts.push({ span, stored: { ...blank, begun: all.begun.slice(index, index + 1) }, isUntried });
      const gaps = left.gaps();
      const width = gaps.reduce((sum, gap) => sum + widthOf(gap), 0) / count;
      for (const gap of gaps)
        for (const span of splitRange(gap, Math.max(1, Math.round(widthOf(gap) / width))))
          parts.push({ span, stored: blank, isUntried });
    }
    this.#finished = this.stage.indivisible ? blank : { ...all, begun: [] };
    this.#parts.clear();
    for (const [index, part] of parts.entries()) this.#parts.set(index, part);
    return parts.map((part) => this.#taskOf(part));
  }

  isFinished(index: number): boolean {
    return !this.#parts.has(index);
  }

  /** Hands a task out, to go on from its last report. Undefined if it is finished. */
  task(index: number): SpanTask | undefined {
    const part = this.#parts.get(index);
    if (!part) return undefined;
    const task = this.#taskOf(part);
    part.isUntried = false;
    return task;
  }

  /** Takes all that a task has done so far. */
  report(index: number, stored: StoredCheckpoint): void {
    const part = this.#parts.get(index);
    if (!part || stored.units !== this.#finished.units) return;
    part.stored = stored;
    part.isUntried = false;
    if (!this.start.with(stored, part.span).isComplete) return;
    this.#parts.delete(index);
    this.#finished = joinCheckpoints(this.#finished, [stored]);
  }

  #taskOf({ span, stored, isUntried }: Part): SpanTask {
    const { request, facts, stage, earlier, targetIsEmpty } = this.stage;
    const within = [String(span.start), String(span.end)] as const;
    return { request, facts, stage, earlier, within, stored, targetIsEmpty: targetIsEmpty && isUntried };
  }
}
