import { ValueError } from '../codec.js';
import { fractionNanos } from './calendar.js';
import { pad } from './numerals.js';

/** Months, days and nanoseconds, none of which converts to another. */
export type Duration = readonly [months: bigint, days: bigint, nanos: bigint];

const SECOND = 1_000_000_000n;
const MINUTE = 60n * SECOND;
const HOUR = 60n * MINUTE;

/** Each unit's spelling in CQL, the part of a duration that it adds to, and how much. */
const UNITS = [
  ['y', 0, 12n],
  ['mo', 0, 1n],
  ['w', 1, 7n],
  ['d', 1, 1n],
  ['h', 2, HOUR],
  ['m', 2, MINUTE],
  ['s', 2, SECOND],
  ['ms', 2, 1_000_000n],
  ['[uµ]s', 2, 1000n],
  ['ns', 2, 1n],
] as const;

const amount = (unit: string): string => String.raw`(?:(\d{1,20})${unit})?`;

// The groups of each form stand in the order of UNITS.
const CQL_FORM = new RegExp(`^(?=.)${UNITS.map(([unit]) => amount(unit)).join('')}$`, 'i');
const ISO_TIME = String.raw`(?:T(?=.)${amount('H')}${amount('M')}(?:(\d{1,20})(?:[.,](\d{1,9}))?S)?)?`;
const ISO_FORM = new RegExp(`^P(?=.)${['Y', 'M', 'W', 'D'].map(amount).join('')}${ISO_TIME}$`, 'i');
const ISO_CLOCK_FORM = /^P(\d{4})-(\d\d)-()(\d\d)T(\d\d):(\d\d):(\d\d)$/i;

function amountsIn(text: string): readonly (string | number | undefined)[] {
  const iso = ISO_FORM.exec(text) ?? ISO_CLOCK_FORM.exec(text);
  if (iso) return [...iso.slice(1, 8), 0, 0, fractionNanos(iso[8] ?? '')];
  const match = CQL_FORM.exec(text);
  if (match) return match.slice(1);
  throw new ValueError(
    /[a-z]-\d/i.test(text)
      ? 'A duration has one sign for all its parts, at its start, as in "-P1DT2H".'
      : 'Expected a duration, such as "P1Y6M2DT3H" or "1y6mo2d3h".',
  );
}

export function parseDuration(text: string): Duration {
  const negative = text.startsWith('-');
  const amounts = amountsIn(negative ? text.slice(1) : text);
  const parts: [bigint, bigint, bigint] = [0n, 0n, 0n];
  UNITS.forEach(([, part, size], index) => {
    parts[part] += BigInt(amounts[index] ?? 0) * (negative ? -size : size);
  });
  return parts;
}

const unless0 = (count: bigint, unit: string): string => (count === 0n ? '' : `${count}${unit}`);

function formatSeconds(nanos: bigint): string {
  const fraction = pad(nanos % SECOND, 9).replace(/0+$/, '');
  return fraction ? `${nanos / SECOND}.${fraction}S` : unless0(nanos / SECOND, 'S');
}

/** ISO 8601, with one leading sign. */
export function formatDuration([months, days, nanos]: Duration): string {
  if (months < 0n || days < 0n || nanos < 0n) return `-${formatDuration([-months, -days, -nanos])}`;
  const date = unless0(months / 12n, 'Y') + unless0(months % 12n, 'M') + unless0(days, 'D');
  const time = unless0(nanos / HOUR, 'H') + unless0((nanos % HOUR) / MINUTE, 'M') + formatSeconds(nanos % MINUTE);
  return time || !date ? `P${date}T${time || '0S'}` : `P${date}`;
}
