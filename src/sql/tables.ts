import type { Source } from '../model/source.js';
import type { Filter } from '../plan/filter.js';
import { foldName, quoteName } from './types/sql-type.js';

/** A table or a configured view, as SQL names it and as one role may read it. */
export interface SqlTable {
  readonly keyspace: string;
  readonly name: string;
  readonly source: Source;
  /** What a view adds to the caller's row rules. */
  readonly filter: Filter;
  /** False if the role may read it, but not with SQL. */
  readonly allowed: boolean;
  /** Whether this is the twin, `name$text`, whose decimals, varints and times are text. */
  readonly asText?: boolean;
}

export const TEXT_SUFFIX = '$text';

export const labelOf = ({ keyspace, name }: SqlTable): string => `${keyspace}.${name}`;

/** `memory` is DuckDB's name for the database, of which each keyspace is a schema. */
export const pathOf = (schema: string, name: string): string => `memory.${quoteName(schema)}.${quoteName(name)}`;

/** Tells whether a text may mention a name. It errs towards yes. */
export function mentionsOf(text: string): (name: string) => boolean {
  const folded = foldName(text);
  const words = new Set(folded.split(/[^\w$]+/));
  return (name) =>
    /^[\w$]+$/.test(name) ? words.has(foldName(name)) : folded.includes(foldName(name).replaceAll('"', '""'));
}

/**
 * The tables that a text may mean, and perhaps a few more. Only these are declared to the engine, so that a query costs
 * no more in a keyspace of 500 tables.
 */
export function tablesNamedIn(text: string, tables: readonly SqlTable[]): SqlTable[] {
  const mentions = mentionsOf(text);
  const twins = foldName(text).includes(TEXT_SUFFIX)
    ? tables.map((table) => ({ ...table, name: table.name + TEXT_SUFFIX, asText: true }))
    : [];
  return [...tables, ...twins].filter(({ name }) => mentions(name));
}
