// What each service is documented to refuse. Where the documentation gives no wording, the message is our own.
import { type Action, backEndStatus, invalid, serverError } from './actions.js';
import type { Seen } from './decode.js';

export interface Column {
  name: string;
  kind: string;
  type: string;
}

/** `columns` are those of the table that a PREPARE selects from, and otherwise none. */
export type Refusal = (seen: Seen, columns: Column[]) => Action | undefined | false;

const AGGREGATE = String.raw`\b(?:count|min|max|sum|avg)\s*\(\s*`;

const text =
  (pattern: RegExp, message: string): Refusal =>
  (seen) =>
    pattern.test(seen.text) && invalid(message);

/** Refuses a call of one of `functions`, a pattern up to the opening bracket, on a column that passes `test`. */
const callOn =
  (functions: string, test: (column: Column) => boolean, message: string): Refusal =>
  (seen, columns) => {
    const named = [...seen.text.matchAll(new RegExp(`${functions}"?([^")]+)"?\\s*\\)`, 'gi'))].map((match) => match[1]);
    return columns.some((column) => named.includes(column.name) && test(column)) && invalid(message);
  };

const levels =
  (kind: string, allowed: (level: string) => boolean): Refusal =>
  ({ kind: seenKind, consistency = '' }) =>
    seenKind === kind && !allowed(consistency) && invalid(`Consistency level ${consistency} is not supported.`);

const longIn: Refusal = ({ statements }) => {
  const sizes = statements.flatMap(({ text, values }) =>
    [...text.matchAll(/\bIN\s*(\?|\([?,\s]*\))/gi)].map(({ 1: list, index }) => {
      if (list !== '?') return list!.split('?').length - 1;
      return values[text.slice(0, index).split('?').length - 1]?.readInt32BE() ?? 0;
    }),
  );
  return sizes.some((size) => size > 100) && invalid('IN may name at most 100 keys.');
};

const rowOver =
  (limit: number, action: Action): Refusal =>
  ({ statements }) =>
    statements.some(({ values }) => values.reduce((sum, value) => sum + (value?.length ?? 0), 0) > limit) && action;

/** None of the three has what Cassandra added in 4.0 and 5.0. */
const OLDER_CQL: Refusal[] = [
  text(/\bsystem_(views|virtual_schema)\b/i, 'Keyspace system_views does not exist'),
  text(/\bmaxwritetime\s*\(/i, 'Unknown function maxwritetime called'),
  callOn(
    String.raw`\b(?:writetime|ttl)\s*\(\s*`,
    ({ type }) => /^(list|set|map)</.test(type),
    'Cannot use selection function writeTime or ttl on non-frozen collections',
  ),
];

const MISSING_TYPES = text(/^\s*(CREATE|ALTER)\b.*[\s<](duration\s*[,)>]|vector<)/is, 'The type is not supported.');

export const COSMOS: Refusal[] = [
  ...OLDER_CQL,
  MISSING_TYPES,
  ({ batch }) =>
    batch === 'logged' &&
    serverError('Logged batches are not supported by the service yet. Please use unlogged batches instead.'),
  text(new RegExp(`${AGGREGATE}cast\\b`, 'i'), 'Cast is not supported inside an aggregate.'),
  callOn(AGGREGATE, ({ kind }) => kind === 'clustering', 'Aggregates on clustering columns are not supported.'),
  text(/^\s*SELECT\s+DISTINCT\b/i, 'DISTINCT is not supported.'),
  text(/[<>=]\s*token\s*\(/i, 'token() is only supported on the left of a comparison.'),
  text(/\b(to|from)_?json\s*\(/i, 'toJson and fromJson are not supported.'),
  text(/^\s*(DESC|ALTER\s+TYPE)/i, 'The statement is not supported.'),
  text(/\bgc_grace_seconds"?\s*=\s*[1-9]/i, 'gc_grace_seconds value must be zero.'),
  levels('read', (level) => level !== 'ANY' && level !== 'EACH_QUORUM'),
  rowOver(2 * 2 ** 20, backEndStatus('RequestEntityTooLarge (413)')),
];

export const KEYSPACES: Refusal[] = [
  ...OLDER_CQL,
  MISSING_TYPES,
  longIn,
  text(new RegExp(`^\\s*SELECT\\b.*${AGGREGATE}`, 'is'), 'countRows is not yet supported.'),
  text(/^\s*(TRUNCATE|CREATE\s+(CUSTOM\s+)?INDEX|CREATE\s+MATERIALIZED)/i, 'The statement is not yet supported.'),
  levels('read', (level) => ['ONE', 'LOCAL_ONE', 'LOCAL_QUORUM'].includes(level)),
  levels('write', (level) => level === 'LOCAL_QUORUM'),
  ({ batch, statements }) => statements.length > (batch === 'logged' ? 100 : 30) && invalid('The batch is too long.'),
  rowOver(2 ** 20, invalid('The row is larger than 1 MB.')),
];

export const SCYLLA: Refusal[] = [...OLDER_CQL, longIn];
