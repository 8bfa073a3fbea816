// Requests that an attempt makes on its own connection before it sends its statement.
import { type Cql, cql, identifier } from '../../cql/statement.js';
import type { Connection } from './connection.js';
import { type Parameters, queryFrame } from './frames.js';
import { Reply, type ServerError } from './reply.js';

/** Why a request got no result. `unsent` means that no connection took it. */
export type Setback = ServerError | 'timeout' | 'lost' | 'unsent';

export async function roundTrip(connection: Connection, frame: Buffer, timeoutMs: number): Promise<Reply | Setback> {
  if (!connection.usable) return 'unsent';
  const answer = await new Promise<Buffer | 'timeout' | 'lost'>((resolve) =>
    connection.send(frame, timeoutMs, { onReply: resolve, onSilence: resolve }),
  );
  if (typeof answer === 'string') return answer;
  const reply = new Reply(answer);
  return reply.failed ? reply.error() : reply;
}

const AT_ONE: Parameters = {
  consistency: 1,
  serialConsistency: undefined,
  timestamp: undefined,
  pageSize: undefined,
  pagingState: undefined,
};

export const useStatement = (keyspace: string): Cql => cql`USE ${identifier(keyspace)}`;

/** A keyspace is chosen for one connection, and any attempt may be given another. There is nothing to prepare. */
export async function useKeyspace(connection: Connection, keyspace: string, timeoutMs: number): Promise<[] | Setback> {
  const answer = await roundTrip(connection, queryFrame(useStatement(keyspace), AT_ONE), timeoutMs);
  return answer instanceof Reply ? [] : answer;
}
