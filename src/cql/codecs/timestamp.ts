import { type Codec, ValueError } from '../codec.js';
import { byteString, compareSigned, int64At, int64Bytes } from './bytes.js';
import {
  CLOCK_PATTERN,
  DATE_PATTERN,
  epochDay,
  formatClock,
  formatDay,
  fractionNanos,
  MS_PER_DAY,
  secondOfDay,
} from './calendar.js';
import { nullIfEmpty, wrongKind } from './errors.js';
import { encodeInt64, int64Text } from './integers.js';
import { isIntegerText, pad } from './numerals.js';

const ZONE_PATTERN = String.raw`(?: ?(?:Z|UTC|([+-])(\d\d)(?::?(\d\d))?))?`;
const TIMESTAMP = new RegExp(`^${DATE_PATTERN}(?:[T ]${CLOCK_PATTERN})?${ZONE_PATTERN}$`, 'i');
/** The furthest that a JavaScript `Date` reaches from 1970, and so the furthest that a client can parse. */
const MAX_DATE_MS = 8.64e15;

function offsetSeconds(sign: string | undefined, hours: number, minutes: number): number {
  if (hours > 23 || minutes > 59) throw new ValueError('The offset from UTC must be from -23:59 to +23:59.');
  return (sign === '-' ? -60 : 60) * (hours * 60 + minutes);
}

/** Milliseconds since 1970. Without a zone the time is UTC, whatever the zone of this process. */
function parseTimestamp(text: string): number | bigint {
  const match = TIMESTAMP.exec(text);
  if (!match) throw new ValueError('Expected a timestamp, such as "2024-03-01T10:00:00Z", or milliseconds since 1970.');
  const field = (group: number): number => Number(match[group] ?? 0);
  const millis = fractionNanos(match[7] ?? '') / 1e6;
  if (!Number.isInteger(millis)) throw new ValueError('A timestamp holds whole milliseconds, and this one is finer.');
  const days = epochDay(field(1), field(2), field(3));
  const seconds = secondOfDay(field(4), field(5), field(6)) - offsetSeconds(match[8], field(9), field(10));
  const rest = seconds * 1000 + millis;
  const near = days * MS_PER_DAY + rest;
  return Math.abs(near) <= MAX_DATE_MS ? near : BigInt(days) * BigInt(MS_PER_DAY) + BigInt(rest);
}

export const timestampCodec: Codec = {
  type: { kind: 'timestamp' },
  ordered: true,
  emptyIsNull: true,
  encode(value) {
    if (typeof value === 'string')
      return encodeInt64('timestamp', isIntegerText(value) ? value : parseTimestamp(value));
    if (typeof value === 'number' || typeof value === 'bigint') return encodeInt64('timestamp', value);
    if (value instanceof Date && !Number.isNaN(value.getTime())) return int64Bytes(value.getTime());
    throw wrongKind('a timestamp in a string, or milliseconds since 1970', value);
  },
  decode(bytes, start, end) {
    if (end - start !== 8) return nullIfEmpty('timestamp', start, end);
    const millis = int64At(bytes, start);
    if (Math.abs(millis) > MAX_DATE_MS) return int64Text(bytes, start);
    const days = Math.floor(millis / MS_PER_DAY);
    const ofDay = (millis - days * MS_PER_DAY) | 0;
    return `${formatDay(days)}T${formatClock(Math.floor(ofDay / 1000))}.${pad(ofDay % 1000, 3)}Z`;
  },
  compare: compareSigned,
  identity: byteString,
};
