import type { Query } from '../run/query.js';
import { quoteName, uniqueNames } from '../types/sql-type.js';

/** DuckDB would write these as doubles, or to the millisecond. */
const EXACT_TYPES: Readonly<Record<string, string>> = {
  HUGEINT: 'DECIMAL(38,0)',
  UHUGEINT: 'DECIMAL(38,0)',
  BIGNUM: 'VARCHAR',
  INTERVAL: 'VARCHAR',
};

/** A type with each of its words replaced, but for the names of fields and the members of enums. */
export const replaceInType = (type: string, replacements: Readonly<Record<string, string>>): string =>
  type.replace(/"(?:[^"]|"")*"|'(?:[^']|'')*'|DECIMAL\(\d+,\d+\)|\b[A-Z]+\b/g, (word) => replacements[word] ?? word);

/** The statement that writes a query's rows to a Parquet file, with no value changed. */
export function copyToParquet({ columns, text }: Query, path: string): string {
  const names = uniqueNames(columns.map(({ name }) => name));
  const list = columns.map(({ type }, at) => {
    const exact = replaceInType(type, EXACT_TYPES);
    return `${exact === type ? `#${at + 1}` : `CAST(#${at + 1} AS ${exact})`} AS ${quoteName(names[at] as string)}`;
  });
  return `COPY (SELECT ${list.join()} FROM (${text})) TO '${path.replaceAll("'", "''")}' (FORMAT parquet)`;
}
