import { formatClock, formatDay } from '../../cql/codecs/calendar.js';
import { pad } from '../../cql/codecs/numerals.js';

/** A time of day that is counted in units of 10^-`digits` seconds. */
export function isoTime(units: bigint, digits: number): string {
  const second = 10n ** BigInt(digits);
  if (units < 0n || units >= 86_400n * second) return String(units);
  return `${formatClock(Number(units / second))}.${pad(units % second, digits)}`;
}

/** A moment that is counted in such units since 1970, however far away it is. */
export function isoTimestamp(units: bigint, digits: number): string {
  const day = 86_400n * 10n ** BigInt(digits);
  const ofDay = ((units % day) + day) % day;
  return `${formatDay(Number((units - ofDay) / day))}T${isoTime(ofDay, digits)}Z`;
}
