// A name does not tell a table: one that is dropped and made again has the same. A checkpoint holds only for the tables
// that it was made on, so a job stores a mark of each.
import type { Operation } from '../base/operation.js';
import { cql } from '../cql/statement.js';
import type { Session } from '../session/session.js';
import type { JobRequest } from './job.js';
import type { WorkContext } from './services.js';

type TableName = JobRequest['source'];

/** A timeuuid counts tenths of microseconds from 1582. */
const UUID_EPOCH_MICROS = 12_219_292_800_000_000n;

/** All that `system_schema` says of a table or view itself. */
export async function schemaRowOf(
  session: Session,
  operation: Operation,
  { keyspace, table }: TableName,
): Promise<Record<string, unknown> | undefined> {
  const [space, name] = [Buffer.from(keyspace), Buffer.from(table)];
  const [row] = await session.systemRows(
    operation,
    cql`SELECT * FROM system_schema.tables WHERE keyspace_name = ${space} AND table_name = ${name}`,
  );
  if (row || !session.profile.schemaVersion) return row;
  const [view] = await session.systemRows(
    operation,
    cql`SELECT * FROM system_schema.views WHERE keyspace_name = ${space} AND view_name = ${name}`,
  );
  return view;
}

const idOf = async (...table: Parameters<typeof schemaRowOf>): Promise<string> =>
  String((await schemaRowOf(...table))?.id ?? '');

/** When each of these columns was last dropped, for those that ever were. */
async function dropsOf(
  session: Session,
  operation: Operation,
  { keyspace, table }: TableName,
  columns: readonly string[],
): Promise<[column: string, at: string][]> {
  if (columns.length === 0 || !session.profile.schemaVersion) return [];
  const rows = await session.systemRows(
    operation,
    cql`SELECT column_name, dropped_time FROM system_schema.dropped_columns WHERE keyspace_name = ${Buffer.from(keyspace)} AND table_name = ${Buffer.from(table)}`,
  );
  return rows
    .filter((row) => columns.includes(String(row.column_name)))
    .map((row) => [String(row.column_name), new Date(row.dropped_time as Date).toISOString()]);
}

async function markOf(session: Session, operation: Operation, name: TableName, columns: string[]): Promise<string> {
  const [id, drops] = await Promise.all([idOf(session, operation, name), dropsOf(session, operation, name, columns)]);
  return [id, ...drops.map(([, at]) => at)].join(' ');
}

/** The mark of the source, and then that of the target. It changes with the table, and with a column of the job's. */
export async function marksOf(
  { session, clusters }: WorkContext,
  operation: Operation,
  { source, target, columns = [] }: JobRequest,
): Promise<string[]> {
  const other = await clusters.session(target?.cluster);
  const [from, to] = [columns.map((one) => one.from), columns.map((one) => one.to)];
  return Promise.all([
    markOf(session, operation, source, from),
    ...(target ? [markOf(other, operation, target, to)] : []),
  ]);
}

/** When a table was created, in microseconds, if its id tells. */
export function createdAtOf(mark: string): bigint | undefined {
  const [, low, middle, high] = /^(\w{8})-(\w{4})-1(\w{3})-/.exec(mark) ?? [];
  return low ? BigInt(`0x${high}${middle}${low}`) / 10n - UUID_EPOCH_MICROS : undefined;
}

const TICK_MICROS = 200_000;
/** The first of January 2025, for a table that does not tell its age. */
const FALLBACK_BIRTH_MICROS = 1_735_689_600_000_000;

/**
 * A write time for what has none to read, in a run that began `now`. It is the target's age in fifths of a second: far
 * below any time that a clock gives, and yet higher with each copy, whose collections so replace those of the one before.
 */
export async function earliestTime(
  session: Session,
  operation: Operation,
  name: TableName,
  now: number,
): Promise<number> {
  const birth = Number(createdAtOf(await idOf(session, operation, name)) ?? FALLBACK_BIRTH_MICROS);
  return 1 + Math.max(0, Math.floor((now - birth) / TICK_MICROS));
}
