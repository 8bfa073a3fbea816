import { type SqlTable, tablesNamedIn } from '../../sql/tables.js';
import { foldName, quoteName } from '../../sql/types/sql-type.js';

export interface Vocabulary {
  readonly keyspace: string;
  readonly tables: readonly SqlTable[];
  /** Temporary views and configured functions. */
  readonly others: readonly string[];
}

const KEYWORDS =
  `select from where group order by having limit offset distinct join left right full inner using with as and or
  not null between like ilike exists case when then else end union except intersect over partition qualify desc asc cast
  count sum avg min max median quantile_cont rank row_number unnest coalesce date_trunc interval
  create replace temp view drop cache uncache table tables explain describe show`.split(/\s+/);

const typable = (name: string): string => (/^[a-z_]\w*$/i.test(name) ? name : quoteName(name));

/**
 * The names that the word before the cursor may begin, and that word.
 * @param statement All that is typed of the statement, to find its tables in.
 */
export function complete(
  before: string,
  statement: string,
  { keyspace, tables, others }: Vocabulary,
): [string[], string] {
  const [, qualifier, word = ''] = /(?:(\w+)\.)?("[^"\s]*|\w*)$/.exec(before) ?? [];
  const starting = (names: readonly string[]): string[] =>
    [...new Set(names)].filter((name) => foldName(name).startsWith(foldName(word))).sort();
  const namesIn = (schema: string): string[] =>
    tables.filter((table) => foldName(table.keyspace) === foldName(schema)).map(({ name }) => typable(name));
  const named = tablesNamedIn(statement, tables);
  const columns = (named.length > 0 ? named : tables.filter((table) => table.keyspace === keyspace)).flatMap(
    ({ source }) => source.fields.map(({ name }) => typable(name)),
  );
  if (qualifier !== undefined) return [starting(namesIn(qualifier).length > 0 ? namesIn(qualifier) : columns), word];
  const relations = [...namesIn(keyspace), ...others.map(typable), ...tables.map((table) => `${table.keyspace}.`)];
  if (/\b(from|join|table|view|desc|describe)\s+\S*$/i.test(before)) return [starting(relations), word];
  const keywords = /^[A-Z]/.test(word) ? KEYWORDS.map((keyword) => keyword.toUpperCase()) : KEYWORDS;
  return [starting([...columns, ...(word ? [...relations, ...keywords] : [])]), word];
}
