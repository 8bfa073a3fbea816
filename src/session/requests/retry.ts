import { type ErrorExtensions, GatewayError } from '../../base/errors.js';
import { FeatureRefused, FilteringRefused, ReadFailed, SlowRead, WriteError } from '../errors.js';
import type { Failure } from './failure.js';
import { isRead, isRepeatable, type Request } from './request.js';

const FIRST_BACKOFF_MS = 20;
const MAX_BACKOFF_MS = 1000;
/** For failures that are as likely to be lasting as passing. */
const DOUBTFUL_RETRIES = 2;
/** How long into an outage a statement waits for a connection: enough to replace one that was merely cut. */
const OUTAGE_GRACE_MS = 1000;
const JOB_OUTAGE_GRACE_MS = 60_000;
const OUTAGE_POLL_MS = 50;

/** A job has no client waiting, and much to lose by failing. */
export const isPatient = ({ bulk, operation }: Request): boolean => bulk && operation.deadline === Infinity;

export interface History {
  /** Failed attempts before this one that count against `--max-retries`. */
  readonly strikes: number;
  readonly maxRetries: number;
  /** Other bulk work has succeeded since the previous attempt. */
  readonly advancing: boolean;
  readonly downForMs: number;
}

/** How long to wait before the next attempt, or undefined if there is to be none. */
export function retryDelay(failure: Failure, request: Request, history: History): number | undefined {
  if (failure.mayHaveApplied && !isRepeatable(request)) return undefined;
  const { strikes, maxRetries } = history;
  switch (failure.kind) {
    case 'refused':
    case 'filtering':
      return undefined;
    case 'down':
      return history.downForMs < (isPatient(request) ? JOB_OUTAGE_GRACE_MS : OUTAGE_GRACE_MS)
        ? OUTAGE_POLL_MS
        : undefined;
    case 'throttled':
      return strikes < maxRetries || history.advancing ? throttledDelay(failure, strikes) : undefined;
    case 'transient':
      return strikes < maxRetries && !isSlowRead(failure, request) ? backoff(strikes) : undefined;
    case 'doubtful':
      return strikes <
        (isPatient(request) && !failure.beyondCluster ? maxRetries : Math.min(maxRetries, DOUBTFUL_RETRIES))
        ? backoff(strikes)
        : undefined;
  }
}

const backoff = (strikes: number): number =>
  Math.min(MAX_BACKOFF_MS, FIRST_BACKOFF_MS * 2 ** strikes) * (0.5 + Math.random() / 2);

/** Never sooner than the service asked, although a timer may fire a millisecond early. */
const throttledDelay = ({ retryAfterMs }: Failure, strikes: number): number =>
  retryAfterMs === undefined ? backoff(strikes) : 2 + retryAfterMs + Math.random() * Math.min(50, retryAfterMs / 10);

const isSlowRead = ({ code }: Failure, { splittable }: Request): boolean => splittable && code === 'TIMEOUT';

/** The error for a request whose last attempt ended in `failure`. */
export function errorFor(failure: Failure, request: Request): GatewayError {
  if (failure.kind === 'filtering') return new FilteringRefused();
  if (isSlowRead(failure, request)) return new SlowRead();
  const { code, hint, retryAfterMs = MAX_BACKOFF_MS } = failure;
  const extensions = {
    code,
    ...(hint === undefined ? {} : { hint }),
    ...(code === 'THROTTLED' ? { retryAfterMs } : {}),
  };
  if (failure.feature) return new FeatureRefused(failure.message, extensions, failure.feature);
  return new (failure.readFailed ? ReadFailed : GatewayError)(failure.message, extensions);
}

/** Adds to the error of a write what is known of its fate. */
export function withOutcome(error: Error, request: Request, mayHaveApplied: boolean): Error {
  if (isRead(request) || !(error instanceof GatewayError)) return error;
  const options = { cause: error };
  if (!mayHaveApplied) return new WriteError(error.message, error.extensions, 'NOT_WRITTEN', options);
  if (isRepeatable(request)) return new WriteError(error.message, error.extensions, 'UNKNOWN', options);
  const message = `The change may or may not have been made, and is not safe to send again. ${error.message}`;
  const extensions: ErrorExtensions = {
    code: 'OUTCOME_UNKNOWN',
    hint: 'Read the data to find out before repeating it.',
  };
  return new WriteError(message, extensions, 'UNKNOWN', options);
}
