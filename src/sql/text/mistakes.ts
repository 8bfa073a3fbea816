// Words DuckDB's errors for the caller.
import { forbidden, GatewayError, limitExceeded } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import type { EngineError } from '../child/protocol.js';
import { type Engine, outOfMemory } from '../process/engine.js';
import { labelOf, type SqlTable, tablesNamedIn } from '../tables.js';
import { foldName } from '../types/sql-type.js';
import type { FilledText } from './parameters.js';

/** Spark's functions that go by another name here. */
const SPARK_FUNCTIONS: Readonly<Record<string, string>> = {
  collect_list: 'list(x)',
  collect_set: 'list(DISTINCT x)',
  date_format: "strftime(t, '%Y-%m-%d')",
  explode: 'unnest(list)',
  from_unixtime: 'to_timestamp(seconds)',
  from_utc_timestamp: "t AT TIME ZONE 'Europe/London'",
  get_json_object: 'json_extract_string(text, path)',
  named_struct: "{'name': x}",
  nvl: 'coalesce(a, b)',
  percentile: 'quantile_cont(x, 0.5)',
  percentile_approx: 'approx_quantile(x, 0.5)',
  size: 'len(list), or cardinality(map)',
  to_date: "CAST(x AS DATE), or strptime(text, '%d/%m/%Y')",
  unix_timestamp: 'epoch(t)',
};

export interface Surroundings {
  readonly engine: Pick<Engine, 'settings' | 'sealed'>;
  readonly keyspace: string;
  readonly tables: readonly SqlTable[];
  /** The names of temporary views. */
  readonly others: readonly string[];
}

function placeOf({ position }: EngineError, { typed, origin }: FilledText) {
  const bytes = Buffer.from(typed);
  const offset = origin(Number(position));
  if (!(offset <= bytes.length)) return undefined;
  const before = bytes.toString('utf8', 0, offset);
  const lines = before.split(/\r\n?|\n/);
  return { position: [...before].length + 1, line: lines.length, column: [...(lines.at(-1) as string)].length + 1 };
}

/** A name that DuckDB gives only in its message. */
const UNKNOWN_NAME = /(?:column named|find key|Referenced table|^Column) "(.*?)"/;

function hintFor(error: EngineError, typed: string, { keyspace, tables, others }: Surroundings): string | undefined {
  const { type, exception_message: message, name = UNKNOWN_NAME.exec(message)?.[1], candidates } = error;
  if (name === undefined) return undefined;
  const allowed = tables.filter((table) => table.allowed);
  if (type === 'Table') {
    const isQualified = name.includes('.') || foldName(typed).includes(`.${foldName(name)}`);
    const elsewhere = allowed.find((table) => foldName(table.name) === foldName(name));
    if (elsewhere) return `Did you mean "${labelOf(elsewhere)}"?`;
    const local = allowed.filter((table) => table.keyspace === keyspace).map((table) => table.name);
    return (isQualified && didYouMean(name, allowed.map(labelOf))) || didYouMean(name, [...local, ...others]);
  }
  if (type?.endsWith('Function') && Object.hasOwn(SPARK_FUNCTIONS, foldName(name)))
    return `Write Spark's ${name} as ${SPARK_FUNCTIONS[foldName(name)]}.`;
  const known =
    candidates?.split(',').map((one) => one.slice(one.lastIndexOf('.') + 1)) ??
    message.split('Candidate')[1]?.match(/(?<=[ \t]")[^"]+/g) ??
    tablesNamedIn(typed, allowed).flatMap(({ source }) => source.fields.map((field) => field.name));
  return didYouMean(
    name,
    known.filter((one) => one !== name),
  );
}

function shortage({ exception_message }: EngineError, { sqlMemoryMb, sqlSpillMb }: Engine['settings']): GatewayError {
  if (!exception_message.includes('max_temp_directory_size')) return outOfMemory(sqlMemoryMb);
  return limitExceeded(
    `The query needs more than the ${sqlSpillMb} MB that the SQL engine may spill to disk.`,
    'Ask for fewer rows or columns, or raise --sql-spill-mb or --sql-memory-mb.',
  );
}

/** @param text What DuckDB's position refers to; undefined if the statement was not the caller's. */
export function worded(error: EngineError, text: FilledText | undefined, around: Surroundings): Error {
  const { exception_type: kind, exception_message, name = '' } = error;
  if (
    kind === 'Out of Memory' ||
    exception_message.includes('Out of Memory Error') ||
    /^(could not|failed to) (allocate|pin|offload) /.test(exception_message)
  )
    return shortage(error, around.engine.settings);
  // These may show a path, so they go to the log.
  if (around.engine.sealed && /^(IO|INTERNAL|FATAL)$/i.test(kind))
    return new Error(`DuckDB: ${kind}: ${exception_message}`);
  const isMeant = (table: SqlTable): boolean =>
    [labelOf(table), table.keyspace === around.keyspace ? table.name : ''].map(foldName).includes(foldName(name));
  const denied = error.type === 'Table' ? around.tables.find((table) => !table.allowed && isMeant(table)) : undefined;
  if (denied)
    return forbidden(`This role may not read ${labelOf(denied)} with SQL.`, "It needs sql in the table's allow.");

  const [first = ''] = exception_message.split(/\n\s*(?:Did you mean|Candidate|LINE \d)/);
  const sentence = first
    .trim()
    .replace(/[.!]$/, '')
    .replace(/^[a-z](?=[a-z]* )/, (letter) => letter.toUpperCase());
  const place = text && placeOf(error, text);
  const hint = hintFor(error, text?.typed ?? '', around);
  const message = place ? `${sentence} (line ${place.line}, column ${place.column}).` : `${sentence}.`;
  return new GatewayError(message, { code: 'BAD_USER_INPUT', ...(hint && { hint }), ...place });
}
