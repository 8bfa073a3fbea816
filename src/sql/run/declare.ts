// Tells the engine of the tables and views that a text may mean. Tables are declared empty, to bind and plan against.
import type { Field } from '../../plan/field.js';
import { mentionsOf, pathOf, type SqlTable, tablesNamedIn } from '../tables.js';
import { distinctNames, quoteName, sqlType, type Typing } from '../types/sql-type.js';
import type { Definition, Scope } from './scope.js';

/** The schema of the tables that hold a statement's rows. No keyspace can have this name. */
export const ROWS_SCHEMA = '$rows';

export interface Declared {
  /** By path. */
  readonly tables: ReadonlyMap<string, SqlTable>;
  readonly create: string;
  /** For a transaction that is to be committed. */
  readonly drop: string;
}

export interface SqlField {
  readonly field: Field;
  readonly name: string;
  readonly type: string;
}

export const typingOf = ({ asText }: SqlTable, typing: Typing): Typing => ({ ...typing, asText });

export function sqlFieldsOf(table: SqlTable, typing: Typing): SqlField[] {
  const { fields } = table.source;
  const names = distinctNames(fields.map(({ name }) => name));
  return fields.map((field, at) => ({
    field,
    name: names[at] as string,
    type: sqlType(field.type, typingOf(table, typing)),
  }));
}

export const columnList = (fields: readonly Pick<SqlField, 'name' | 'type'>[]): string =>
  fields.map(({ name, type }) => `${quoteName(name)} ${type}`).join(', ');

/** The definitions that a text may use, each after those that it uses in turn. */
function definitionsIn(text: string, all: readonly Definition[], seen = new Set<Definition>()): Definition[] {
  const mentions = mentionsOf(text);
  return all.flatMap((definition) => {
    if (seen.has(definition) || !mentions(definition.name)) return [];
    seen.add(definition);
    return [...definitionsIn(definition.text, all, seen), definition];
  });
}

const viewPath = ({ keyspace, name }: Definition): string =>
  keyspace === undefined ? `temp.main.${quoteName(name)}` : pathOf(keyspace, name);

export function declare(text: string, { keyspace, tables, definitions = [] }: Scope, typing: Typing): Declared {
  const views = definitionsIn(text, definitions);
  const named = tablesNamedIn([text, ...views.map((view) => view.text)].join(' '), tables).filter(
    (table) => table.allowed && !views.some((view) => view.keyspace === table.keyspace && view.name === table.name),
  );
  const keyspaces = new Set([keyspace, ROWS_SCHEMA, ...[...named, ...views].flatMap((one) => one.keyspace ?? [])]);
  // DuckDB has a schema of that name already, and will not drop it.
  const schemas = [...keyspaces].filter((name) => name !== 'main').map((name) => `memory.${quoteName(name)}`);
  const create = [
    ...schemas.map((schema) => `CREATE SCHEMA ${schema}`),
    `SET search_path = 'memory.${quoteName(keyspace)}'`,
    ...named.map(
      (table) => `CREATE TABLE ${pathOf(table.keyspace, table.name)} (${columnList(sqlFieldsOf(table, typing))})`,
    ),
    ...views.map(
      (view) =>
        `CREATE ${view.keyspace ? '' : 'TEMP '}VIEW ${viewPath(view)} ${view.columns ?? ''} AS ${view.widened?.(typing) ?? view.text}`,
    ),
  ];
  const drop = [
    ...views.map((view) => `DROP VIEW ${viewPath(view)}`),
    ...named.map((table) => `DROP VIEW ${pathOf(table.keyspace, table.name)}`),
    ...schemas.map((schema) => `DROP SCHEMA ${schema} CASCADE`),
  ];
  return {
    tables: new Map(named.map((table) => [pathOf(table.keyspace, table.name), table])),
    create: create.join(';\n'),
    drop: drop.join(';\n'),
  };
}
