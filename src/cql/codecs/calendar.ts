import { ValueError } from '../codec.js';
import { pad } from './numerals.js';

// The proleptic Gregorian calendar by arithmetic, since CQL's dates reach far beyond JavaScript's. Years are counted
// from March, which puts the leap day last, in eras of 400 years.

export const MS_PER_DAY = 86_400_000;
const DAYS_PER_ERA = 146_097;
/** From 0000-03-01 to 1970-01-01. */
const EPOCH_DAY = 719_468;

/** Year, month and day. A year of more than four digits has a sign, as in ISO 8601. */
export const DATE_PATTERN = String.raw`(\d{4}|[+-]\d{4,9})-(\d\d)-(\d\d)`;
/** Hours and minutes, then optionally seconds and their fraction. */
export const CLOCK_PATTERN = String.raw`(\d\d):(\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)?`;

const daysBeforeYear = (yearOfEra: number): number =>
  yearOfEra * 365 + Math.floor(yearOfEra / 4) - Math.floor(yearOfEra / 100);

const daysBeforeMonth = (monthFromMarch: number): number => Math.floor((153 * monthFromMarch + 2) / 5);

function firstOfMonth(year: number, month: number): number {
  const marchYear = month > 2 ? year : year - 1;
  const era = Math.floor(marchYear / 400);
  return era * DAYS_PER_ERA + daysBeforeYear(marchYear - era * 400) + daysBeforeMonth((month + 9) % 12) - EPOCH_DAY;
}

/** Days since 1970-01-01. */
export function epochDay(year: number, month: number, day: number): number {
  if (month < 1 || month > 12) throw new ValueError('The month must be from 01 to 12.');
  const first = firstOfMonth(year, month);
  const length = firstOfMonth(year, month + 1) - first;
  if (day < 1 || day > length) throw new ValueError(`The day must be from 01 to ${length} in that month.`);
  return first + day - 1;
}

const TWO_DIGITS: readonly string[] = Array.from({ length: 60 }, (_, value) => pad(value, 2));

function formatYear(year: number): string {
  if (year >= 0 && year <= 9999) return pad(year, 4);
  return (year < 0 ? '-' : '+') + pad(Math.abs(year), 6);
}

export function formatDay(days: number): string {
  const era = Math.floor((days + EPOCH_DAY) / DAYS_PER_ERA);
  const dayOfEra = days + EPOCH_DAY - era * DAYS_PER_ERA;
  const leapDays = Math.floor(dayOfEra / 1460) - Math.floor(dayOfEra / 36_524) + Math.floor(dayOfEra / 146_096);
  const yearOfEra = Math.floor((dayOfEra - leapDays) / 365);
  const dayOfYear = dayOfEra - daysBeforeYear(yearOfEra);
  const monthFromMarch = Math.floor((5 * dayOfYear + 2) / 153);
  const month = ((monthFromMarch + 2) % 12) + 1;
  const year = era * 400 + yearOfEra + (month > 2 ? 0 : 1);
  return `${formatYear(year)}-${TWO_DIGITS[month]}-${TWO_DIGITS[dayOfYear - daysBeforeMonth(monthFromMarch) + 1]}`;
}

export function secondOfDay(hours: number, minutes: number, seconds: number): number {
  if (hours > 23 || minutes > 59 || seconds > 59)
    throw new ValueError('The time of day must be from 00:00:00 to 23:59:59.');
  return (hours * 60 + minutes) * 60 + seconds;
}

export const formatClock = (seconds: number): string =>
  `${TWO_DIGITS[Math.floor(seconds / 3600)]}:${TWO_DIGITS[Math.floor(seconds / 60) % 60]}:${TWO_DIGITS[seconds % 60]}`;

/** The nanoseconds in up to nine digits after a point. */
export const fractionNanos = (digits: string): number => Number(digits.padEnd(9, '0'));
