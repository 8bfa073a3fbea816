// The unprepared requests: queries on system tables, and statements that may change the schema.
import { setTimeout as sleep } from 'node:timers/promises';
import { badInput, GatewayError } from '../../base/errors.js';
import type { Operation } from '../../base/operation.js';
import { CONSISTENCY_LEVELS } from '../../cql/consistency.js';
import { type Cql, cql } from '../../cql/statement.js';
import type { Connection } from '../wire/connection.js';
import { useStatement } from '../wire/round-trip.js';
import { clock } from './clock.js';
import { subjectOf, untilCarriedOut } from './ddl-progress.js';
import type { Request } from './request.js';
import type { RequestRunner } from './request-runner.js';

const AGREEMENT_POLL_MS = 100;
const AGREEMENT_WAIT_MS = 30_000;

const UNPREPARED = {
  consistency: CONSISTENCY_LEVELS.indexOf('LOCAL_ONE'),
  serialConsistency: undefined,
  timestamp: undefined,
  pageSize: 5000,
  pagingState: undefined,
  logged: false,
  bulk: false,
  splittable: false,
  range: undefined,
  via: undefined,
  keyspace: undefined,
} satisfies Partial<Request>;

export async function systemRows(
  runner: RequestRunner,
  operation: Operation,
  statement: Cql,
  node?: Connection,
): Promise<Record<string, unknown>[]> {
  const all: Record<string, unknown>[] = [];
  let pagingState: Buffer | undefined;
  let via = node;
  do {
    const page = await runner.submit({
      ...UNPREPARED,
      operation,
      kind: 'system',
      statements: [statement],
      pagingState,
      via,
      resultOf: (reply, connection) => ({ ...reply.decodedPage(), connection }),
    });
    for (const row of page.rows) all.push(row);
    // Each node has its own system tables.
    ({ pagingState, connection: via } = page);
  } while (pagingState);
  return all;
}

/** Fails if the keyspace cannot be used. */
export async function checkKeyspace(runner: RequestRunner, operation: Operation, keyspace: string): Promise<void> {
  await systemRows(runner, operation, useStatement(keyspace));
}

const COMMENTS = /\/\*[\s\S]*?\*\/|(?:--|\/\/).*/g;

export async function runScript(
  runner: RequestRunner,
  operation: Operation,
  statement: Cql,
  { consistency, keyspace }: Pick<Request, 'consistency' | 'keyspace'>,
): Promise<boolean> {
  const text = statement.text.replace(COMMENTS, ' ');
  if (/^\s*USE\b/i.test(text))
    throw badInput('USE cannot be run, because connections are shared.', 'Name the keyspace in each statement.');
  const coordinator = await runner.submit({
    ...UNPREPARED,
    operation,
    kind: 'script',
    statements: [statement],
    consistency,
    keyspace,
    timestamp: clock.next(),
    resultOf: (reply, connection) => (reply.changedSchema() ? connection : undefined),
  });
  const { ddlStatusKeyspace } = runner.profile;
  const subject = ddlStatusKeyspace && subjectOf(text, keyspace);
  if (subject)
    await untilCarriedOut((query) => systemRows(runner, operation, query), operation, ddlStatusKeyspace, subject);
  else if (coordinator && runner.connector.nodeCount > 1) await schemaAgreement(runner, operation, coordinator);
  return coordinator !== undefined;
}

/** Waits until the node that made a change sees its version of the schema on every node that is up. */
async function schemaAgreement(runner: RequestRunner, operation: Operation, coordinator: Connection): Promise<void> {
  const queries = [
    cql`SELECT host_id, schema_version FROM system.local WHERE key = 'local'`,
    cql`SELECT host_id, schema_version FROM system.peers`,
  ];
  for (const giveUpAt = performance.now() + AGREEMENT_WAIT_MS; performance.now() < giveUpAt; ) {
    const nodes = await Promise.all(queries.map((query) => systemRows(runner, operation, query, coordinator)));
    const up = new Set(runner.connector.hosts.filter((host) => host.isUp()).map((host) => String(host.hostId)));
    const live = nodes.flat().filter((node) => node.schema_version && up.has(String(node.host_id)));
    if (new Set(live.map((node) => String(node.schema_version))).size <= 1) return;
    await sleep(AGREEMENT_POLL_MS);
  }
  throw new GatewayError(`The schema was changed, but the nodes did not agree on it within ${AGREEMENT_WAIT_MS} ms.`, {
    code: 'TIMEOUT',
    hint: 'Run "nodetool describecluster" to find the node that lags.',
  });
}
