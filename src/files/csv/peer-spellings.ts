// Values as COPY FROM and `dsbulk load` read them. Each speller takes a value in the JSON form of its codec.
import { codecFor } from '../../cql/codec-for.js';
import { type Duration, parseDuration } from '../../cql/codecs/duration-text.js';
import type { CqlType } from '../../cql/types.js';
import type { WrittenColumn } from '../row-encoder.js';
import { hexText, numberText } from '../values/file-value.js';
import { isoTimestamp } from '../values/iso.js';

export type Speller = (value: unknown) => string;

type Entry = { readonly key: unknown; readonly value: unknown };
type Fields = Readonly<Record<string, unknown>>;

export const plainText: Speller = (value) => (typeof value === 'number' ? numberText(value) : String(value));

export const blobAsHex: Speller = (value) => hexText(Buffer.from(value as string, 'base64'));

const orNull =
  (spell: Speller, word: string): Speller =>
  (value) =>
    value === null ? word : spell(value);

/** Neither peer takes a fraction of a second. */
function cqlDuration(value: unknown): string {
  const parts = parseDuration(value as string);
  const [months, days, nanos] = parts.map((part) => (part < 0n ? -part : part)) as unknown as Duration;
  const amounts = [months && `${months}mo`, days && `${days}d`, nanos && `${nanos}ns`].filter(Boolean);
  return (parts.some((part) => part < 0n) ? '-' : '') + (amounts.join('') || '0s');
}

const isPythonYear = (text: string): boolean => /^(?!0000)\d{4}-/.test(text);

/** Python's `strptime` goes by way of a float, which loses a millisecond now and then. A number does not. */
function cqlshTimestamp(value: unknown): string {
  const text = value as string;
  if (isPythonYear(text) && text.endsWith('.000Z')) return `${text.slice(0, -1).replace('T', ' ')}+0000`;
  return String(codecFor({ kind: 'timestamp' }).encode(text).readBigInt64BE());
}

const CQLSH_SCALARS: Partial<Record<CqlType['kind'], Speller>> = {
  blob: blobAsHex,
  custom: blobAsHex,
  boolean: (value) => (value ? 'True' : 'False'),
  duration: cqlDuration,
  timestamp: cqlshTimestamp,
};

const CQL_QUOTED: ReadonlySet<string> = new Set(['text', 'ascii', 'inet', 'timestamp', 'date', 'time']);

function literalSpeller(type: CqlType): Speller {
  const spell = cqlshSpeller(type);
  return orNull(CQL_QUOTED.has(type.kind) ? (value) => `'${spell(value).replaceAll("'", "''")}'` : spell, '');
}

export function cqlshSpeller(type: CqlType): Speller {
  if ('element' in type) {
    const [spell, [open, close]] = [literalSpeller(type.element), type.kind === 'set' ? '{}' : '[]'];
    return (value) => `${open}${(value as unknown[]).map(spell).join(', ')}${close}`;
  }
  if (type.kind === 'map') {
    const [key, value] = [literalSpeller(type.key), literalSpeller(type.value)];
    return (map) => `{${(map as Entry[]).map((entry) => `${key(entry.key)}: ${value(entry.value)}`).join(', ')}}`;
  }
  if (type.kind === 'tuple') {
    const items = type.items.map(literalSpeller);
    return (value) => `(${items.map((spell, at) => spell((value as Fields)[`item${at}`])).join(', ')})`;
  }
  if (type.kind !== 'udt') return CQLSH_SCALARS[type.kind] ?? plainText;
  const fields = type.fields.map(({ name, type }) => {
    const [spell, lead] = [literalSpeller(type), /^\w+$/.test(name) ? name : `'${name}'`];
    return (record: Fields) => (record[name] === null ? [] : [`${lead}: ${spell(record[name])}`]);
  });
  return (value) => `{${fields.flatMap((spell) => spell(value as Fields)).join(', ')}}`;
}

const CQLSH_TROUBLES: readonly (readonly [RegExp, string])[] = [
  [/^$/, 'empty text, which COPY FROM reads as null.'],
  [/\r/, 'a carriage return, which COPY FROM reads as a line feed.'],
  [
    /[\r\n]/,
    "a line break. COPY FROM counts lines as rows: give it a CHUNKSIZE and INGESTRATE above the file's lines, and expect it to write all rows and then time out.",
  ],
];

/** What COPY FROM will get wrong in a field, however that is spelled. */
export function cqlshDoubts({ name, type }: WrittenColumn, text: string): string[] {
  const troubles = CQLSH_TROUBLES.filter(([pattern]) => pattern.test(text)).map(([, trouble]) => trouble);
  if (type.kind === 'duration') troubles.push('durations, which COPY FROM reads only with PREPAREDSTATEMENTS = false.');
  return troubles.map((trouble) => `"${name}" holds ${trouble}`);
}

/** DSBulk reads a number as milliseconds only when told to, so even the furthest timestamp is written as a date. */
function dsbulkTimestamp(value: unknown): string {
  return /^-?\d+$/.test(value as string) ? isoTimestamp(BigInt(value as string), 3) : (value as string);
}

/** DSBulk takes whatever begins with 0x for hexadecimal, also the base64 that it writes itself. */
const dsbulkBlob: Speller = (value) => (/^0x/i.test(value as string) ? blobAsHex(value) : (value as string));

const DSBULK_SCALARS: Partial<Record<CqlType['kind'], Speller>> = {
  blob: dsbulkBlob,
  duration: cqlDuration,
  timestamp: dsbulkTimestamp,
};

const JSON_BARE: ReadonlySet<string> = new Set(['tinyint', 'smallint', 'int', 'bigint', 'varint', 'boolean']);

/** A fraction goes as a string, which reaches DSBulk's codec with all its digits. */
function jsonSpeller(type: CqlType): Speller {
  const spell = dsbulkSpeller(type);
  const isBare = JSON_BARE.has(type.kind) || 'frozen' in type || type.kind === 'tuple' || type.kind === 'vector';
  return orNull(isBare ? spell : (value) => JSON.stringify(spell(value)), 'null');
}

export function dsbulkSpeller(type: CqlType): Speller {
  if ('element' in type) {
    const spell = type.kind === 'vector' && type.element.kind === 'float' ? plainText : jsonSpeller(type.element);
    // DSBulk splits a vector only at a comma with a space after it.
    const comma = type.kind === 'vector' ? ', ' : ',';
    return (value) => `[${(value as unknown[]).map(spell).join(comma)}]`;
  }
  if (type.kind === 'map') {
    const [key, value] = [dsbulkSpeller(type.key), jsonSpeller(type.value)];
    const member = (entry: Entry): string => `${JSON.stringify(key(entry.key))}:${value(entry.value)}`;
    return (map) => `{${(map as Entry[]).map(member).join(',')}}`;
  }
  if (type.kind === 'tuple') {
    const items = type.items.map(jsonSpeller);
    return (value) => `[${items.map((spell, at) => spell((value as Fields)[`item${at}`])).join(',')}]`;
  }
  if (type.kind !== 'udt') return DSBULK_SCALARS[type.kind] ?? plainText;
  const fields = type.fields.map(({ name, type }) => [name, jsonSpeller(type)] as const);
  return (value) =>
    `{${fields.map(([name, spell]) => `${JSON.stringify(name)}:${spell((value as Fields)[name])}`).join(',')}}`;
}
