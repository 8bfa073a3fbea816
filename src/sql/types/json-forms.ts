// The JSON forms of SQL's numbers and times: those of the CQL types, with more digits where SQL has more.
import { formatClock, formatDay } from '../../cql/codecs/calendar.js';
import { formatDuration } from '../../cql/codecs/duration-text.js';
import { pad } from '../../cql/codecs/numerals.js';

const SECOND = 1_000_000_000n;
const MILLISECOND = 1_000_000n;
const DAY = 86_400n * SECOND;
const FURTHEST = 100_000_000n * DAY;

/** The number `units * 10^-scale`, with no fewer than `leastPlaces` places and no other zeros at its end. */
export function decimalForm(units: bigint, scale: number, leastPlaces = scale): string {
  const digits = String(units < 0n ? -units : units).padStart(scale + 1, '0');
  const point = digits.length - scale;
  let end = digits.length;
  while (end > point + leastPlaces && digits[end - 1] === '0') end--;
  return `${units < 0n ? '-' : ''}${digits.slice(0, point)}${end > point ? '.' : ''}${digits.slice(point, end)}`;
}

export const timeForm = (nanos: bigint): string => `${formatClock(Number(nanos / SECOND))}.${pad(nanos % SECOND, 9)}`;

const infinity = (sign: number | bigint): string => (sign < 0 ? '-infinity' : 'infinity');

export const dateForm = (days: number): string => (Math.abs(days) === 2 ** 31 - 1 ? infinity(days) : formatDay(days));

/** @param unit The nanoseconds in one of `count`. */
export function timestampForm(count: bigint, unit: bigint): string {
  if ((count < 0n ? -count : count) === 2n ** 63n - 1n) return infinity(count);
  const nanos = count * unit;
  // As the timestamp's codec gives what no client's date could hold.
  if (nanos % MILLISECOND === 0n && (nanos < 0n ? -nanos : nanos) > FURTHEST) return String(nanos / MILLISECOND);
  const ofDay = ((nanos % DAY) + DAY) % DAY;
  return `${formatDay(Number((nanos - ofDay) / DAY))}T${timeForm(ofDay).replace(/(\.\d{3}(?:\d{3})??)(?:000)+$/, '$1')}Z`;
}

/** Unlike a CQL duration's, the parts may differ in sign. Then each has its own, as ISO 8601-2 allows. */
export function intervalForm(months: bigint, days: bigint, nanos: bigint): string {
  const parts = [months, days, nanos];
  if (parts.every((part) => part >= 0n) || parts.every((part) => part <= 0n))
    return formatDuration([months, days, nanos]);
  const seconds = nanos === 0n ? '' : `T${decimalForm(nanos, 9, 0)}S`;
  return `P${months === 0n ? '' : `${months}M`}${days === 0n ? '' : `${days}D`}${seconds}`;
}
