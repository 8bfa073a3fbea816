// How jobs get to run on another engine than a gateway. That engine only spreads the work: the record, the lease and
// the reading and writing stay the same.
import type { Job, JobEngine, JobRequest } from './job.js';
import type { Spread } from './run/spread.js';

/** Given to a process that holds the leases of jobs, but has their tasks run elsewhere. */
export interface Engine {
  readonly on: Exclude<JobEngine, 'GATEWAY'>;
  /** Runs the tasks of one stage. It stops them when `spread.controls.reading` is aborted. */
  run(spread: Spread): Promise<void>;
}

/** Given to a gateway or command that starts such processes. */
export interface Launcher {
  /** Called again and again for a job of another engine, for as long as nobody holds its lease. */
  launch(job: Job, request: JobRequest): void;
  /** Stops watching them. */
  close(): Promise<void>;
}
