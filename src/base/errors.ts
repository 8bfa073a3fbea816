export type ErrorCode =
  | 'BAD_USER_INPUT'
  | 'BAD_CURSOR'
  | 'SCAN_LIMIT'
  | 'TOO_MANY_GROUPS'
  | 'LIMIT_EXCEEDED'
  | 'THROTTLED'
  | 'TIMEOUT'
  | 'UNAVAILABLE'
  | 'OUTCOME_UNKNOWN'
  | 'PARTIAL_WRITE'
  | 'UNSUPPORTED'
  | 'NOT_FOUND'
  | 'UNAUTHENTICATED'
  | 'FORBIDDEN'
  | 'INTERNAL_SERVER_ERROR';

/** What a client finds under an error's `extensions`. */
export interface ErrorExtensions {
  readonly code: ErrorCode;
  /** The next step, where there is one. */
  readonly hint?: string;
  readonly [detail: string]: unknown;
}

/**
 * A deliberate error, worded for the user: a client sees it whole and the command line prints it as one line.
 * Any other error is a fault of the gateway, and is logged and masked.
 */
export class GatewayError extends Error {
  override readonly name: string = 'GatewayError';
  readonly extensions: ErrorExtensions;

  constructor(message: string, extensions: ErrorExtensions, options?: ErrorOptions) {
    super(message, options);
    this.extensions = extensions;
  }

  get code(): ErrorCode {
    return this.extensions.code;
  }
}

const withCode =
  (code: ErrorCode) =>
  (message: string, hint?: string): GatewayError =>
    new GatewayError(message, hint === undefined ? { code } : { code, hint });

export const badInput = withCode('BAD_USER_INPUT');
export const limitExceeded = withCode('LIMIT_EXCEEDED');
export const unsupported = withCode('UNSUPPORTED');
export const notFound = withCode('NOT_FOUND');
export const forbidden = withCode('FORBIDDEN');

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
