import { type GatewayError, notFound } from '../base/errors.js';
import type { Operation } from '../base/operation.js';
import { didYouMean } from '../base/suggest.js';
import type { Session } from '../session/session.js';
import { listKeyspaces } from './read-keyspace.js';

/** The error for a keyspace that does not exist. It names those that do, so it is for operators and not for callers. */
export async function unknownKeyspace(session: Session, operation: Operation, name: string): Promise<GatewayError> {
  const own = (await listKeyspaces(session, operation)).filter((keyspace) => !/^system(?:_|$)/.test(keyspace));
  const existing =
    own.length === 0 ? 'The database has only its own keyspaces.' : `The keyspaces are: ${own.join(', ')}.`;
  return notFound(`The keyspace ${JSON.stringify(name)} does not exist. ${existing}`, didYouMean(name, own));
}
