import { badRequest } from './reply.js';

export interface Params {
  /** At least one of these two is given. The id is a trusted document's, or the hash of a persisted query. */
  readonly query: string | undefined;
  readonly documentId: string | undefined;
  readonly operationName: string | undefined;
  readonly variables: Readonly<Record<string, unknown>> | undefined;
}

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const MAX_ID_LENGTH = 1024;

/** Apollo's protocol has it under `extensions`, and GraphQL over HTTP's appendix on persisted documents beside them. */
function documentIdIn({ query, documentId, extensions }: Record<string, unknown>): string | undefined {
  const persisted = isRecord(extensions) ? extensions.persistedQuery : undefined;
  const id = documentId ?? (isRecord(persisted) && persisted.version === 1 ? persisted.sha256Hash : undefined);
  if (typeof id === 'string' && id !== '' && id.length <= MAX_ID_LENGTH) return id;
  if (query || (documentId ?? persisted) == null) return undefined;
  throw badRequest('Without a "query", give a "documentId", or a "persistedQuery" of "version" 1 with a "sha256Hash".');
}

/** Checks the shape that GraphQL over HTTP gives a request. */
export function readParams(request: unknown): Params {
  if (Array.isArray(request)) throw badRequest('Batches are not supported. Select several fields in one operation.');
  if (!isRecord(request)) throw badRequest('The request must be an object with a "query".');
  const { query, operationName, variables, extensions } = request;
  const documentId = documentIdIn(request);
  // A client of graphql-ws must send some query, and sends an empty one.
  const byId = documentId !== undefined && (query ?? '') === '';
  if (!byId && typeof query !== 'string') throw badRequest('The request must have a "query" that is a string.');
  if (operationName != null && typeof operationName !== 'string') throw badRequest('"operationName" must be a string.');
  if (variables != null && !isRecord(variables)) throw badRequest('"variables" must be an object.');
  if (extensions != null && !isRecord(extensions)) throw badRequest('"extensions" must be an object.');
  const text = byId ? undefined : (query as string);
  return { query: text, documentId, operationName: operationName || undefined, variables: variables ?? undefined };
}
