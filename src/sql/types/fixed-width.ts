// Turns the bytes of a CQL value into those of a DuckDB value of fixed width, as duckdb.h lays them out.
import { int32At, int64At } from '../../cql/codecs/bytes.js';
import { readDecimal } from '../../cql/codecs/decimal.js';
import { durationCodec } from '../../cql/codecs/duration.js';
import { parseDuration } from '../../cql/codecs/duration-text.js';
import { malformed } from '../../cql/codecs/errors.js';
import { readSmallVarint, readVarint, SMALL_VARINT } from '../../cql/codecs/varint.js';
import type { CqlType } from '../../cql/types.js';
import { DECIMAL_DIGITS, type Typing, Unfit } from './sql-type.js';

/** Writes the value in `bytes[start, end)` to `out` at byte `at`. */
type Write = (out: DataView, at: number, bytes: Buffer, start: number, end: number) => void;

export interface FixedWidth {
  readonly width: number;
  readonly write: Write;
}

/** What is learned of a column while its values pass. */
export interface Seen {
  /** The most places that a decimal was stored with. */
  scale: number;
}

const DECIMAL_LIMIT = 10n ** BigInt(DECIMAL_DIGITS);
/** A few steps, so that a statement does not begin anew for every further place. */
const SCALES = [18, 27, DECIMAL_DIGITS - 1];
const NANOS_PER_DAY = 86_400e9;
/** DuckDB's calendar begins on 290309-12-22 BC, and keeps the greatest 64-bit integer for infinity. */
const TIMESTAMP_MICROS = { min: -9_223_372_022_400_000_000n, max: 2n ** 63n - 2n };

function setInteger(out: DataView, at: number, value: number): void {
  out.setInt32(at, value | 0, true);
  out.setInt32(at + 4, Math.floor(value / 2 ** 32), true);
}

function setHuge(out: DataView, at: number, value: number | bigint): void {
  if (typeof value === 'number') {
    setInteger(out, at, value);
    setInteger(out, at + 8, value < 0 ? -1 : 0);
  } else {
    out.setBigInt64(at, BigInt.asIntN(64, value), true);
    out.setBigInt64(at + 8, value >> 64n, true);
  }
}

const ofLength = (kind: string, width: number, write: Write): FixedWidth => ({
  width,
  write(out, at, bytes, start, end) {
    if (end - start !== width) throw malformed(kind, start, end);
    write(out, at, bytes, start, end);
  },
});

/** Cassandra is big-endian, and every platform that DuckDB is built for is little-endian. */
const reversed: Write = (out, at, bytes, start, end) => {
  for (let from = end - 4, to = at; from >= start; from -= 4, to += 4) out.setInt32(to, int32At(bytes, from), true);
};

/** DuckDB flips the first bit, so that UUIDs sort as their text does. */
const uuid: Write = (out, at, bytes, start, end) => {
  reversed(out, at, bytes, start, end);
  out.setUint8(at + 15, (bytes[start] as number) ^ 0x80);
};

const date: Write = (out, at, bytes, start) => {
  const days = int32At(bytes, start) ^ (1 << 31);
  if (Math.abs(days) >= 2 ** 31 - 1) throw new Unfit('a date beyond the range of DATE');
  out.setInt32(at, days, true);
};

const timestamp: Write = (out, at, bytes, start) => {
  const near = int64At(bytes, start) * 1000;
  if (Number.isSafeInteger(near)) return setInteger(out, at, near);
  const micros = bytes.readBigInt64BE(start) * 1000n;
  if (micros < TIMESTAMP_MICROS.min || micros > TIMESTAMP_MICROS.max)
    throw new Unfit('a timestamp more than 290,000 years from 1970, beyond the range of TIMESTAMP');
  out.setBigInt64(at, micros, true);
};

const time =
  (typing: Typing): Write =>
  (out, at, bytes, start) => {
    const nanos = int64At(bytes, start);
    if (nanos < 0 || nanos >= NANOS_PER_DAY) throw new Unfit('a time outside the day');
    if (!typing.nanos && nanos % 1000 !== 0) throw new Unfit('a time finer than a microsecond', { nanos: true });
    setInteger(out, at, typing.nanos ? nanos : nanos / 1000);
  };

const duration: Write = (out, at, bytes, start, end) => {
  const [months, days, nanos] = parseDuration(durationCodec.decode(bytes, start, end) as string);
  if (nanos % 1000n !== 0n) throw new Unfit('a duration finer than the microseconds of INTERVAL');
  out.setInt32(at, Number(months), true);
  out.setInt32(at + 4, Number(days), true);
  out.setBigInt64(at + 8, nanos / 1000n, true);
};

const varint: Write = (out, at, bytes, start, end) => {
  if (end - start <= SMALL_VARINT) return setHuge(out, at, readSmallVarint(bytes, start, end));
  const value = readVarint(bytes, start, end);
  if (BigInt.asIntN(128, value) !== value) throw new Unfit('a varint beyond the 128 bits of HUGEINT');
  setHuge(out, at, value);
};

/** The decimal as a whole number of units of `10^-places`. Its own scale may be any 32-bit integer. */
function unitsOf(bytes: Buffer, start: number, end: number, places: number): bigint {
  const { unscaled, scale } = readDecimal(bytes, start, end);
  if (unscaled === 0n) return 0n;
  const digits = String(unscaled < 0n ? -unscaled : unscaled);
  let significant = digits.length;
  while (digits[significant - 1] === '0') significant--;
  const needed = scale - (digits.length - significant);
  if (needed > places) {
    const wider = SCALES.find((one) => one >= needed);
    throw new Unfit(`a decimal of ${needed} places`, wider === undefined ? undefined : { scale: wider });
  }
  const shift = places - scale;
  const units =
    shift > DECIMAL_DIGITS
      ? DECIMAL_LIMIT
      : shift < 0
        ? unscaled / 10n ** BigInt(-shift)
        : unscaled * 10n ** BigInt(shift);
  if (units >= DECIMAL_LIMIT || units <= -DECIMAL_LIMIT)
    throw new Unfit(`a decimal too large for DECIMAL(${DECIMAL_DIGITS},${places})`);
  return units;
}

const decimal =
  ({ scale: places }: Typing, seen: Seen): Write =>
  (out, at, bytes, start, end) => {
    const scale = int32At(bytes, start);
    if (scale > seen.scale) seen.scale = Math.min(scale, places);
    const isSmall = end - start > 4 && end - start <= 4 + SMALL_VARINT && scale <= places && places - scale <= 15;
    const near = isSmall ? readSmallVarint(bytes, start + 4, end) * 10 ** (places - scale) : Number.NaN;
    setHuge(out, at, Number.isSafeInteger(near) ? near : unitsOf(bytes, start, end, places));
  };

/** Undefined for a type whose values differ in length or have parts. */
export function fixedWidthOf({ kind }: CqlType, typing: Typing, seen: Seen): FixedWidth | undefined {
  switch (kind) {
    case 'boolean':
      return ofLength(kind, 1, (out, at, bytes, start) => out.setUint8(at, bytes[start] === 0 ? 0 : 1));
    case 'tinyint':
      return ofLength(kind, 1, (out, at, bytes, start) => out.setUint8(at, bytes[start] as number));
    case 'smallint':
      return ofLength(kind, 2, (out, at, bytes, start) => out.setInt16(at, bytes.readInt16BE(start), true));
    case 'int':
    case 'float':
      return ofLength(kind, 4, reversed);
    case 'bigint':
    case 'counter':
    case 'double':
      return ofLength(kind, 8, reversed);
    case 'uuid':
    case 'timeuuid':
      return ofLength(kind, 16, uuid);
    case 'date':
      return ofLength(kind, 4, date);
    case 'timestamp':
      return ofLength(kind, 8, timestamp);
    case 'time':
      return ofLength(kind, 8, time(typing));
    case 'duration':
      return { width: 16, write: duration };
    case 'varint':
      return { width: 16, write: varint };
    case 'decimal':
      return { width: 16, write: decimal(typing, seen) };
    default:
      return undefined;
  }
}
