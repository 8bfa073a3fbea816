import { randomBytes } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { didYouMean } from '../base/suggest.js';
import type { Api } from '../graphql/api.js';
import { Refusal } from './reply.js';

/** The path without its query or a final slash. Undefined if it is not under `basePath`. */
export function pathOf(request: IncomingMessage & { originalUrl?: string }, basePath: string): string | undefined {
  // Express takes the path that a handler is mounted at off `url`, though not for an upgrade.
  const url = (basePath && request.originalUrl) || request.url || '';
  const query = url.indexOf('?');
  const end = query < 0 ? url.length : query;
  return url.startsWith(basePath) ? url.slice(basePath.length, url[end - 1] === '/' ? end - 1 : end) : undefined;
}

export const isGraphqlPath = (path: string): boolean => path === '/graphql' || path.startsWith('/graphql/');

/** Call it only for a known caller: it tells which keyspaces exist. */
export function keyspaceAt(path: string, { keyspaces }: Api): string {
  const name = path === '/graphql' ? (keyspaces[0] as string) : path.slice('/graphql/'.length);
  if (keyspaces.includes(name)) return name;
  const message = `This gateway serves no keyspace "${name}".`;
  throw new Refusal(404, message, { code: 'NOT_FOUND', hint: didYouMean(name, keyspaces) });
}

export const noSuchRoute = (): Refusal =>
  new Refusal(404, 'There is nothing at this path.', { code: 'NOT_FOUND', hint: 'GraphQL is at /graphql.' });

const PROCESS_ID = randomBytes(5).toString('hex');
let requests = 0;

/** The id that a proxy gave the request, if it is fit for a log, or else a new one. */
export function requestIdOf({ headers }: IncomingMessage): string {
  const given = headers['x-request-id'];
  return typeof given === 'string' && /^[\w.:=/+-]{1,128}$/.test(given) ? given : `${PROCESS_ID}-${++requests}`;
}
