import { GraphQLError } from 'graphql';
import { GatewayError } from '../base/errors.js';
import { Refusal, type ReplyCode, type ReplyError } from './reply.js';

const MAX_MESSAGE_LENGTH = 2000;
const MAX_LOCATIONS = 10;

/** A message may quote a value of many megabytes; its two ends say what and why. */
function shorten(message: string): string {
  if (message.length <= MAX_MESSAGE_LENGTH) return message;
  return `${message.slice(0, MAX_MESSAGE_LENGTH / 2)} … ${message.slice(-MAX_MESSAGE_LENGTH / 2)}`;
}

function describe(error: unknown, message: string, extensions: ReplyError['extensions']): ReplyError {
  const { locations, path } = error instanceof GraphQLError ? error : { locations: undefined, path: undefined };
  return {
    message: shorten(message),
    ...(locations?.length ? { locations: locations.slice(0, MAX_LOCATIONS) } : {}),
    ...(path ? { path } : {}),
    extensions,
  };
}

function causeOf(error: unknown): unknown {
  return error instanceof GraphQLError && error.originalError ? causeOf(error.originalError) : error;
}

/** What is wrong with a request's document or variables. All of it is the client's own doing, so none is masked. */
export class InvalidRequest extends Error {
  constructor(readonly errors: readonly ReplyError[]) {
    super('The request is not valid.');
  }
}

/** The client's form of an error in its request; a scalar's own code and hint come before `code`. */
export function requestError(error: GraphQLError, code: ReplyCode): ReplyError {
  const cause = causeOf(error);
  return describe(error, error.message, cause instanceof GatewayError ? cause.extensions : { code });
}

/** graphql-js finds only while executing that a variable put null where an argument allows none, and gives no code. */
const isArgumentError = (error: unknown): error is GraphQLError =>
  error instanceof GraphQLError && error.message.startsWith('Argument "');

/** The client's form of any other error. One that was not meant for a client goes to `report` and is masked. */
export function formatError(error: unknown, requestId: string, report: (cause: unknown) => void): ReplyError {
  const cause = causeOf(error);
  if (cause instanceof GatewayError || cause instanceof Refusal) {
    if (cause.extensions.code === 'INTERNAL_SERVER_ERROR') report(cause);
    return describe(error, cause.message, cause.extensions);
  }
  if (isArgumentError(cause)) return describe(error, cause.message, { code: 'BAD_USER_INPUT' });
  report(cause);
  return describe(error, 'Unexpected error.', {
    code: 'INTERNAL_SERVER_ERROR',
    hint: "The gateway's log has the cause, under this requestId.",
    requestId,
  });
}
