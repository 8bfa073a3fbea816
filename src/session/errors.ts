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

const causes = (error: unknown): unknown[] => (error instanceof Error ? [error, ...causes(error.cause)] : []);

/** The database gives other types for a table than the catalog did. No value was read or written. */
export class StaleSchema extends GatewayError {
  readonly keyspace: string;

  constructor({ keyspace, name }: { readonly keyspace: string; readonly name: string }) {
    super(`The types of the columns of ${keyspace}.${name} have changed since its schema was read.`, {
      code: 'UNAVAILABLE',
      hint: 'Send it again: the gateway now goes by the new types.',
    });
    this.keyspace = keyspace;
  }
}

export const isStaleSchema = (error: unknown): boolean => causes(error).some((cause) => cause instanceof StaleSchema);

/** What an account, keyspace or table may lack although its service has it. Only a refusal tells. */
export type Feature = 'conditions' | 'writeTimes';

export class FeatureRefused extends GatewayError {
  constructor(
    message: string,
    extensions: ErrorExtensions,
    readonly feature: Feature,
  ) {
    super(message, extensions);
  }
}

export const refusedFeature = (error: unknown): Feature | undefined =>
  causes(error).find((cause) => cause instanceof FeatureRefused)?.feature;

/** Replicas failed to carry out a read, as they do while an index that it needs is being built. */
export class ReadFailed extends GatewayError {}
