// Turns the time columns of a file into what `writetime` and `ttl` would have given a copy.
import { type Cell, ValueError } from '../../cql/codec.js';
import { codecFor } from '../../cql/codec-for.js';
import { elementsOf, fieldsOf, packElements, packFields } from '../../cql/codecs/elements.js';
import { bigintParam, ttlParam } from '../../engine/copy/stamped-statements.js';
import { later } from '../../engine/copy/stamps.js';
import type { CopiedColumn } from '../../plan/copy/copy-plan.js';
import type { TimeRole } from '../time-columns.js';
import { type FileValue, Numeral, parseJson } from '../values/file-value.js';

/** One for the whole value, or one for each element or field. */
type Items = readonly (bigint | null)[];

/** Microseconds of writing, and seconds left to live. */
export interface GivenTimes {
  writeTimes?: Items;
  ttls?: Items;
}

const [BIGINT, TIMESTAMP] = [codecFor({ kind: 'bigint' }), codecFor({ kind: 'timestamp' })];
/** Twenty years, which is Cassandra's limit. */
const MAX_TTL = 630_720_000n;
const MICROSECONDS = /(?<=\.\d{3})\d{1,3}(?=0*(?:[Z+-]|$))/;

function readItem(role: TimeRole, value: FileValue): bigint | null {
  if (value === null) return null;
  const text = value instanceof Numeral ? value.text : String(value).trim();
  if (role === 'expiry') {
    const second = TIMESTAMP.encode(text).readBigInt64BE() / 1000n;
    return second - BigInt(Math.floor(Date.now() / 1000));
  }
  if (role === 'writetime' && text.includes(':')) {
    const micros = BigInt((MICROSECONDS.exec(text)?.[0] ?? '').padEnd(3, '0'));
    return TIMESTAMP.encode(text.replace(MICROSECONDS, '')).readBigInt64BE() * 1000n + micros;
  }
  const number = BIGINT.encode(text).readBigInt64BE();
  if (role === 'ttl' && number < 0n) throw new ValueError('A TTL cannot be negative.');
  return role === 'ttl' && number === 0n ? null : number;
}

/** Adds the value of one time column to what is known of its cell. Throws a `ValueError`. */
export function readTimes(times: GivenTimes, role: TimeRole, value: FileValue): void {
  const parsed = typeof value === 'string' && value.startsWith('[') ? parseJson(value) : value;
  const items = (Array.isArray(parsed) ? parsed : [parsed === '' ? null : parsed]).map((item) => readItem(role, item));
  if (role === 'writetime') times.writeTimes = items;
  else if (items.some((ttl) => ttl !== null && ttl > MAX_TTL)) throw new ValueError('A cell lives 20 years at most.');
  else times.ttls = items;
}

/** The latest write time that a row's cells have. */
export function latestOf(given: readonly (GivenTimes | undefined)[]): bigint | undefined {
  const all = given.flatMap((times) => times?.writeTimes ?? []).filter((time) => time !== null);
  return all.length > 0 ? all.reduce(later) : undefined;
}

/** For a cell that the file gives no write time or no expiry column. */
export interface Fallback {
  readonly writeTime: bigint;
  readonly ttl: bigint | null;
  /** `--ttl` replaces every expiry, so nothing has expired. */
  readonly revives: boolean;
}

/** The cells of each item of a value: an element, a key and a value, or a field. */
function partsOf({ hasElements, to: { type } }: CopiedColumn, value: Buffer): Cell[][] {
  if (!hasElements) return [[value]];
  if (type.kind === 'udt') return fieldsOf(value).map((field) => [field]);
  const [elements, width] = [elementsOf(value), type.kind === 'map' ? 2 : 1];
  return Array.from({ length: elements.length / width }, (_, at) => elements.slice(at * width, (at + 1) * width));
}

const packList = (items: readonly Cell[]): Buffer => packElements(items as Buffer[]);

/** Sets the times of a cell that is not null, and takes from its value whatever has expired. Throws a `ValueError`. */
export function applyTimes(
  cells: Cell[],
  column: CopiedColumn,
  given: GivenTimes | undefined,
  fallback: Fallback,
): void {
  const { at, hasElements } = column;
  const timesAt = column.timesAt as number;
  const isRecord = hasElements && column.to.type.kind === 'udt';
  const parts = partsOf(column, cells[at] as Buffer);
  const { writeTimes = [null], ttls = [fallback.ttl] } = given ?? {};
  for (const { length } of [writeTimes, ttls]) {
    // Cassandra leaves the times of null fields at the end out, and one time alone is for the whole value.
    if (length > 1 && (isRecord ? length > parts.length : length !== parts.length))
      throw new ValueError(`It has ${parts.length} ${isRecord ? 'fields' : 'values'}, and times for ${length}.`);
  }
  const itemAt = (items: Items, place: number): bigint | null => items[items.length === 1 ? 0 : place] ?? null;
  const stamped = parts.map((part, place) => {
    const ttl = fallback.revives ? null : itemAt(ttls, place);
    if (part[0] === null || (ttl !== null && ttl <= 0n)) return undefined;
    const writeTime = bigintParam(itemAt(writeTimes, place) ?? fallback.writeTime);
    return { part, writeTime, ttl: ttl === null ? null : ttlParam(Number(ttl)) };
  });
  const live = stamped.filter((item) => item !== undefined);
  const [first] = live;
  if (!first) cells[at] = null;
  else if (!hasElements) [cells[timesAt], cells[timesAt + 1]] = [first.writeTime, first.ttl];
  else {
    const items = isRecord ? stamped : live;
    cells[at] = isRecord
      ? packFields(stamped.map((item) => item?.part[0] ?? null))
      : packElements(
          live.flatMap(({ part }) => part as Buffer[]),
          live.length,
        );
    cells[timesAt] = packList(items.map((item) => item?.writeTime ?? null));
    cells[timesAt + 1] = packList(items.map((item) => item?.ttl ?? null));
  }
}
