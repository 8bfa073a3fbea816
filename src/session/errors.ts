import { type ErrorExtensions, GatewayError } from '../base/errors.js';

export type WriteOutcome = 'NOT_WRITTEN' | 'UNKNOWN';

/** A write failed. Its outcome is `NOT_WRITTEN` only if no attempt can have reached the data. */
export class WriteError extends GatewayError {
  constructor(
    message: string,
    extensions: ErrorExtensions,
    readonly outcome: WriteOutcome,
    options?: ErrorOptions,
  ) {
    super(message, { ...extensions, outcome }, options);
  }
}

/** Whether a write that is not safe to repeat may have been made. */
export const isInDoubt = (error: unknown): boolean => error instanceof WriteError && error.code === 'OUTCOME_UNKNOWN';

/** A `splittable` read timed out. */
export class SlowRead extends GatewayError {
  constructor(options?: ErrorOptions) {
    super('The database did not answer a read in time.', { code: 'TIMEOUT' }, options);
  }
}

/** The cluster refused `ALLOW FILTERING`. The session's profile now says so, and a new plan will do without. */
export class FilteringRefused extends GatewayError {
  constructor(options?: ErrorOptions) {
    super('The database does not permit ALLOW FILTERING.', { code: 'UNSUPPORTED' }, options);
  }
}

/** Replicas failed to carry out a read, as they do while an index that it needs is being built. */
export class ReadFailed extends GatewayError {}
