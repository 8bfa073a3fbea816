import { GatewayError } from '../base/errors.js';
import type { Operation } from '../base/operation.js';
import { cql, identifier } from '../cql/statement.js';
import type { Session } from '../session/session.js';

/** A row of `system_schema`. Services differ in the columns they have, so any column may be absent. */
export type Row = Readonly<Record<string, unknown>>;

/** All that `system_schema` says of one keyspace. */
export interface SchemaRows {
  readonly name: string;
  readonly keyspace: Row;
  readonly tables: readonly Row[];
  readonly views: readonly Row[];
  readonly columns: readonly Row[];
  readonly indexes: readonly Row[];
  readonly types: readonly Row[];
}

export const textOf = (value: unknown): string => (typeof value === 'string' ? value : '');

export const textsOf = (value: unknown): string[] => (Array.isArray(value) ? value.map(String) : []);

export function textMapOf(value: unknown): Record<string, string> {
  const entries = typeof value === 'object' && value !== null ? Object.entries(value) : [];
  return Object.fromEntries(entries.map(([key, entry]) => [key, String(entry)]));
}

/** The service has no such table or column, as against being unable to answer just now. */
export const isAbsent = (error: unknown): boolean =>
  error instanceof GatewayError && (error.code === 'BAD_USER_INPUT' || error.code === 'UNSUPPORTED');

/** Undefined if there is no such keyspace. The tables are read one by one, so a change may show in only some. */
export async function readSchemaRows(
  session: Session,
  operation: Operation,
  name: string,
): Promise<SchemaRows | undefined> {
  // No keyspace has another kind of name, and an empty one would be an error as a partition key.
  if (!/^\w{1,255}$/.test(name)) return undefined;
  const read = (table: string): Promise<Row[]> =>
    session.systemRows(
      operation,
      cql`SELECT * FROM system_schema.${identifier(table)} WHERE keyspace_name = ${Buffer.from(name)}`,
    );
  const readIfPresent = (table: string): Promise<Row[]> =>
    read(table).catch((error: unknown) => (isAbsent(error) ? [] : Promise.reject(error)));

  const [[keyspace], tables, views, columns, indexes] = await Promise.all([
    read('keyspaces'),
    read('tables'),
    readIfPresent('views'),
    read('columns'),
    readIfPresent('indexes'),
  ]);
  // A type is created before any column that has it, so reading the types last finds them all.
  return keyspace && { name, keyspace, tables, views, columns, indexes, types: await readIfPresent('types') };
}
