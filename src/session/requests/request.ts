import type { Operation } from '../../base/operation.js';
import type { StatementFacts } from '../../base/trace.js';
import { CONSISTENCY_LEVELS } from '../../cql/consistency.js';
import type { Cql } from '../../cql/statement.js';
import type { TokenRange } from '../../cql/token-ring.js';
import type { WriteOptions } from '../session.js';
import type { Connection } from '../wire/connection.js';
import type { Parameters } from '../wire/frames.js';
import type { ColumnWatch, Reply } from '../wire/reply.js';

/** `system` is a query on a system table and `script` whatever `Session.run` was given; neither is prepared. */
export type RequestKind = 'read' | 'system' | 'script' | WriteOptions['kind'];

/** One statement or batch, as every attempt sends it. */
export interface Request<Result = unknown> extends Parameters {
  readonly operation: Operation;
  readonly kind: RequestKind;
  readonly statements: readonly Cql[];
  readonly logged: boolean;
  readonly bulk: boolean;
  readonly splittable: boolean;
  readonly range: TokenRange | undefined;
  /** The connection to use while it lasts. */
  readonly via: Connection | undefined;
  /** Where a script's unqualified names are looked up. */
  readonly keyspace: string | undefined;
  readonly resultOf: (reply: Reply, connection: Connection, columns: ColumnWatch | undefined) => Result;
}

export const isRead = ({ kind }: Request): boolean => kind === 'read' || kind === 'system';

/** Whether applying the request twice is the same as applying it once. */
export const isRepeatable = (request: Request): boolean => isRead(request) || request.kind === 'idempotent';

export const factsOf = (request: Request): StatementFacts => ({
  texts: request.kind === 'script' ? [] : request.statements.map(({ text }) => text),
  consistency: CONSISTENCY_LEVELS[request.consistency],
  pageSize: request.pageSize,
  idempotent: isRepeatable(request),
});
