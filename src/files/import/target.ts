import { badInput, unsupported } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import { fullName, type Table } from '../../catalog/keyspace.js';
import { readKeyspace } from '../../catalog/read-keyspace.js';
import { unknownKeyspace } from '../../catalog/unknown-keyspace.js';
import type { SchemaOptions } from '../../cql/schema-statements.js';
import type { Execution } from '../../engine/execution.js';
import { hasCellTimes } from '../../jobs/table-options.js';
import { untilUsable } from '../../jobs/until-usable.js';
import { checkSameKey, creationStatements, tableLike } from '../../plan/copy/new-table.js';
import type { Profile } from '../../session/services/profile.js';
import type { Input } from '../io/inputs.js';
import type { ImportRequest } from './import-request.js';
import { describeColumns, layoutIn, tableFor } from './new-table.js';

export interface Target {
  readonly table: Table;
  /** It keeps times by cell, on a service that by default keeps them by row. */
  readonly keepsCells: boolean;
  /** Makes the table if that is still to be done. It waits until a file is known to fit. */
  create(): Promise<void>;
}

function optionsFor({ label, cellTimeOptions, throughputOption }: Profile, request: ImportRequest): SchemaOptions {
  const throughput = request.create?.throughput;
  if (throughput !== undefined && throughputOption === undefined)
    throw unsupported(`${label} has no provisioned throughput.`);
  return {
    ...(request.preserveTimes && cellTimeOptions),
    ...(throughput !== undefined && { [throughputOption as string]: throughput }),
  };
}

function checkWritable(table: Table, request: ImportRequest): void {
  if (table.baseTable !== undefined)
    throw badInput(`${fullName(table)} is a materialized view, which cannot be written.`);
  if (table.hasCounters && request.ttl !== undefined) throw badInput('Counters cannot have a --ttl.');
}

export async function findTarget(
  { session, operation }: Execution,
  inputs: readonly Input[],
  request: ImportRequest,
): Promise<Target> {
  const { target: name, create } = request;
  const keyspace = await readKeyspace(session, operation, name.keyspace);
  if (!keyspace) throw await unknownKeyspace(session, operation, name.keyspace);
  const existing = keyspace.tables.get(name.name);
  const keepsCells = request.preserveTimes && (await hasCellTimes(session, operation, existing, create !== undefined));
  if (existing) {
    checkWritable(existing, request);
    const routes = existing.columns.map((from) => ({ from, to: from.name }));
    if (create) checkSameKey(tableLike(existing, routes, name, layoutIn(existing.columns, request)), existing);
    return { table: existing, keepsCells, create: async () => {} };
  }
  if (!create) {
    const hint = `${didYouMean(name.name, keyspace.tables.keys()) ?? ''} --create makes a new one.`;
    throw badInput(`The table ${fullName(name)} does not exist.`, hint.trim());
  }
  const table = await tableFor(inputs, request);
  checkWritable(table, request);
  const statements = creationStatements(table, keyspace, session.profile, optionsFor(session.profile, request));
  let created: Promise<void> | undefined;
  const make = async (): Promise<void> => {
    if (!request.dryRun) {
      for (const statement of statements) await session.run(operation, statement);
      await untilUsable(session, operation, table);
    }
    request.warn(`${request.dryRun ? 'Would create' : 'Created'} ${fullName(table)} (${describeColumns(table)}).`);
  };
  return { table, keepsCells, create: () => (created ??= make()) };
}
