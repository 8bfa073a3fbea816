// Which of a source's options a new table gets. Releases differ in the options that they know, and in their values.

import { GatewayError, unsupported } from '../base/errors.js';
import type { Operation } from '../base/operation.js';
import type { Table, TableOption } from '../catalog/keyspace.js';
import { optionsClause, type SchemaOptions } from '../cql/schema-statements.js';
import { cql, qualified } from '../cql/statement.js';
import { CELL_TIMES_MARK, cellTimesFor } from '../session/services/cell-times.js';
import type { Session } from '../session/session.js';
import { schemaRowOf } from './table-marks.js';

/** Options of 3.11 that no later release has, so that the catalog does not hold them. */
const RETIRED = ['read_repair_chance', 'dclocal_read_repair_chance'];

/**
 * Whether a table keeps times by cell on a service that does so only if asked. One that a copy `wouldCreate` does: the
 * copy either makes it so, or is taken to have made it in an earlier run.
 */
export async function hasCellTimes(
  session: Session,
  operation: Operation,
  table: Table | undefined,
  wouldCreate: boolean,
): Promise<boolean> {
  const names = Object.keys(session.profile.cellTimeOptions);
  if (names.length === 0 || !table || wouldCreate) return names.length > 0;
  if (table.comment === CELL_TIMES_MARK) return true;
  const row = await schemaRowOf(session, operation, { keyspace: table.keyspace, table: table.name });
  const shown: Record<string, unknown> = { ...row, ...(row?.extensions as object | undefined) };
  return names.every((name) => String(shown[name]).toLowerCase() === 'true');
}

export interface OptionsPlan {
  /** For the statement that creates the table. */
  readonly first: SchemaOptions;
  /** To be tried once it exists, since its release may refuse any of them. */
  readonly later: SchemaOptions;
  readonly dropped: readonly string[];
}

const releaseOf = ({ cluster }: Session): string => cluster.releaseVersion.split('.', 2).join('.');

export async function planOptions(
  [own, target]: readonly [Session, Session],
  operation: Operation,
  table: Table,
  { throughput, cellTimes }: { readonly throughput: number | undefined; readonly cellTimes: boolean },
): Promise<OptionsPlan> {
  const { label, tableOptions, throughputOption } = target.profile;
  if (throughput !== undefined && throughputOption === undefined)
    throw unsupported(`${label} has no provisioned throughput.`);
  const { default_time_to_live: _, ...others }: Record<string, TableOption> = table.options;
  const ttl = table.defaultTtl > 0 ? { default_time_to_live: table.defaultTtl } : {};
  if (!tableOptions || !own.profile.tableOptions) {
    const first = {
      ...ttl,
      ...(cellTimes && cellTimesFor(target.profile)),
      ...(throughput !== undefined && { [throughputOption as string]: throughput }),
    };
    return { first: first as SchemaOptions, later: {}, dropped: own === target ? [] : Object.keys(others) };
  }
  const row = await schemaRowOf(own, operation, { keyspace: table.keyspace, table: table.name });
  for (const name of RETIRED) if (typeof row?.[name] === 'number' && releaseOf(own) < '4') others[name] = row[name];
  if (releaseOf(own) === releaseOf(target))
    return { first: { ...ttl, ...others } as SchemaOptions, later: {}, dropped: [] };

  const [sample = {}] = await target.systemRows(operation, cql`SELECT * FROM system_schema.tables LIMIT 1`);
  // Later releases keep the columns of the retired options, and no more.
  const isKnown = (name: string): boolean => name in sample && !RETIRED.includes(name);
  // Every release takes the long spelling of a percentile.
  if (typeof others.speculative_retry === 'string')
    others.speculative_retry = others.speculative_retry.replace(/^([\d.]+)p$/i, '$1PERCENTILE');
  return {
    first: ttl as SchemaOptions,
    later: Object.fromEntries(Object.entries(others).filter(([name]) => isKnown(name))),
    dropped: Object.keys(others).filter((name) => !isKnown(name) && others[name] !== 0),
  };
}

/** Gives a table all of these options that its release takes, and resolves to the names of the rest. */
export async function tryOptions(
  session: Session,
  operation: Operation,
  table: Table,
  options: SchemaOptions,
): Promise<string[]> {
  const entries = Object.entries(options);
  if (entries.length === 0) return [];
  try {
    await session.run(operation, cql`ALTER TABLE ${qualified(table)}${optionsClause(options)}`);
    return [];
  } catch (error) {
    if (!(error instanceof GatewayError) || !['BAD_USER_INPUT', 'UNSUPPORTED', 'FORBIDDEN'].includes(error.code))
      throw error;
    if (entries.length === 1) return Object.keys(options);
    const half = entries.length >> 1;
    return [
      ...(await tryOptions(session, operation, table, Object.fromEntries(entries.slice(0, half)))),
      ...(await tryOptions(session, operation, table, Object.fromEntries(entries.slice(half)))),
    ];
  }
}

export const droppedWarning = ({ profile, cluster }: Session, names: readonly string[]): string[] =>
  names.length === 0
    ? []
    : [
        `Of the source's table options, these are not carried over to ${profile.label}${profile.tableOptions ? ` ${cluster.releaseVersion}` : ''}: ${names.toSorted().join(', ')}.`,
      ];
