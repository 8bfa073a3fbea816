import { GatewayError } from '../../base/errors.js';
import type { Checkpoint, Span, StoredCheckpoint, Tally } from '../../plan/checkpoint.js';

/** What became of some rows. Those that a stop left untried are in no count. */
export interface Outcome extends Tally {
  readonly failed: number;
}

/** Which part of a pass is to be done. */
export interface Portion {
  /** What is finished already. */
  readonly stored?: StoredCheckpoint | undefined;
  /** All positions by default. */
  readonly within?: Span | undefined;
}

/** Work that goes once over a set of rows. It can stop anywhere, and go on from its checkpoint in any process. */
export interface Pass {
  readonly checkpoint: Checkpoint;
  /** Rows that are settled but not in the checkpoint, because a row before them failed or was left by a stop. */
  readonly loose?: Outcome;
  /** Whether it stopped with a write under way that the next to run it must not overtake. */
  readonly inDoubt?: boolean;
  /** Resolves only if the checkpoint is complete. However it ends, no write is under way by then. */
  run(): Promise<void>;
}

export const stopped = (): GatewayError => new GatewayError('The job was stopped.', { code: 'UNAVAILABLE' });
