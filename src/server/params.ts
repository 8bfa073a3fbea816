import { badRequest } from './reply.js';

export interface Params {
  readonly query: string;
  readonly operationName: string | undefined;
  readonly variables: Readonly<Record<string, unknown>> | undefined;
}

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Checks the shape that GraphQL over HTTP gives a request. */
export function readParams(request: unknown): Params {
  if (Array.isArray(request)) throw badRequest('Batches are not supported. Select several fields in one operation.');
  if (!isRecord(request)) throw badRequest('The request must be an object with a "query".');
  const { query, operationName, variables, extensions } = request;
  if (typeof query !== 'string') throw badRequest('The request must have a "query" that is a string.');
  if (operationName != null && typeof operationName !== 'string') throw badRequest('"operationName" must be a string.');
  if (variables != null && !isRecord(variables)) throw badRequest('"variables" must be an object.');
  if (extensions != null && !isRecord(extensions)) throw badRequest('"extensions" must be an object.');
  return { query, operationName: operationName || undefined, variables: variables ?? undefined };
}
