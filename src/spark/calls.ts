// What an executor asks of the driver. Both run the same script, so none of this is a format that must last.
import type { ErrorExtensions } from '../base/errors.js';
import type { SpanTask } from '../jobs/run/spread.js';
import type { StoredCheckpoint } from '../plan/checkpoint.js';
import type { Shipment } from './shipment.js';

/** How often an executor reports, and so how soon it learns of a stop or of a new share. */
export const BEAT_MS = 250;

/** A wave is one job of Spark's: the tasks of one stage, or those that check the executors. */
export interface TaskName {
  readonly wave: number;
  readonly index: number;
}

/** An executor's part of the rates that hold for the job as a whole. */
export interface Share {
  readonly fraction: number;
  /** Request units a second that go to keeping the job's record, and that the tasks must leave. */
  readonly reserved: number;
}

export interface Terms {
  /** How long the attempt may write, counted from when it asked. */
  readonly leaseMs: number;
  readonly share: Share;
}

export interface Progress extends TaskName {
  readonly checkpoint: StoredCheckpoint;
  /** Since the last call. */
  readonly retries: number;
  /** Given once the attempt has ended. */
  readonly end?: {
    /** A write that it gave up on may yet arrive. */
    readonly inDoubt: boolean;
    readonly rowsFailed: number;
    readonly error?: { readonly message: string; readonly extensions: ErrorExtensions } | undefined;
  };
}

export interface DriverCalls {
  settings(none: null): Shipment;
  /** `wait` while another attempt holds the task; `over` if there is nothing to do. */
  claim(name: TaskName): (Terms & { readonly task: SpanTask }) | 'wait' | 'over';
  /** `stop` when the job stops; `lost` if the task is another attempt's by now. */
  report(progress: Progress): Terms | 'stop' | 'lost';
  /** Takes rows from the job's `rowsPerSecond`, and gives the milliseconds to wait before writing them. */
  admit(rows: TaskName & { readonly rows: number }): number;
}
