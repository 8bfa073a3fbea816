import { int32At, int64At, int64Bytes } from '../../cql/codecs/bytes.js';
import { MS_PER_DAY } from '../../cql/codecs/calendar.js';
import { leastTimeuuid, timeuuidMillis } from '../../cql/codecs/timeuuid.js';
import type { CqlType } from '../../cql/types.js';
import type { TimeUnit } from '../../plan/aggregate/question.js';
import { SMALL } from './numbers.js';

/** Gives the first value of the bucket that a value falls in, or the type's first if the bucket begins before that. */
export type Bucketer = (bytes: Buffer, start: number) => Buffer;

/** The calendar, weekdays included, repeats after 400 years. That brings any CQL time within reach of a `Date`. */
const DAYS_PER_ERA = 146_097;
const MS_PER_ERA = BigInt(DAYS_PER_ERA * MS_PER_DAY);
/** 1970-01-01 was a Thursday. */
const EPOCH_WEEKDAY = 3;
const FIRST_TIMESTAMP = -(2n ** 63n);
const DATE_EPOCH = 2 ** 31;
const REMEMBERED = 4096;

const modulo = (value: number, by: number): number => ((value % by) + by) % by;

function firstDay(day: number, unit: TimeUnit): number {
  if (unit === 'WEEK') return day - modulo(day + EPOCH_WEEKDAY, 7);
  if (unit !== 'MONTH' && unit !== 'YEAR') return day;
  const ofEra = modulo(day, DAYS_PER_ERA);
  const date = new Date(ofEra * MS_PER_DAY);
  return day - ofEra + Date.UTC(date.getUTCFullYear(), unit === 'MONTH' ? date.getUTCMonth() : 0) / MS_PER_DAY;
}

/** The length of the longest fixed step that no bucket's edge falls within. */
const stepOf = (unit: TimeUnit): number => (unit === 'MINUTE' ? 60_000 : unit === 'HOUR' ? 3_600_000 : MS_PER_DAY);

function firstMillis(millis: number, unit: TimeUnit): number {
  const step = stepOf(unit);
  const floored = millis - modulo(millis, step);
  return step === MS_PER_DAY ? firstDay(floored / step, unit) * step : floored;
}

/** Many rows share a minute or a day, so the calendar is consulted, and a buffer made, only once for each. */
function remembering(make: (step: number) => Buffer): (step: number) => Buffer {
  const made = new Map<number, Buffer>();
  return (step) => {
    const known = made.get(step);
    if (known) return known;
    if (made.size === REMEMBERED) made.clear();
    const bucket = make(step);
    made.set(step, bucket);
    return bucket;
  };
}

function timestampBucketer(unit: TimeUnit): Bucketer {
  const step = stepOf(unit);
  const bucketOf = remembering((steps) => int64Bytes(firstMillis(steps * step, unit)));
  return (bytes, start) => {
    const near = int64At(bytes, start);
    if (Math.abs(near) < SMALL) return bucketOf(Math.floor(near / step));
    const millis = bytes.readBigInt64BE(start);
    const ofEra = millis % MS_PER_ERA;
    const first = millis - ofEra + BigInt(firstMillis(Number(ofEra), unit));
    return int64Bytes(first < FIRST_TIMESTAMP ? FIRST_TIMESTAMP : first);
  };
}

function dateBucketer(unit: TimeUnit): Bucketer {
  const bucketOf = remembering((day) => int64Bytes(Math.max(0, firstDay(day, unit) + DATE_EPOCH)).subarray(4));
  return (bytes, start) => bucketOf((int32At(bytes, start) >>> 0) - DATE_EPOCH);
}

function timeuuidBucketer(unit: TimeUnit): Bucketer {
  const step = stepOf(unit);
  const bucketOf = remembering((steps) => leastTimeuuid(firstMillis(steps * step, unit)));
  return (bytes, start) => bucketOf(Math.floor(timeuuidMillis(bytes, start) / step));
}

export function bucketerFor({ kind }: CqlType, unit: TimeUnit): Bucketer {
  if (kind === 'date') return dateBucketer(unit);
  return kind === 'timeuuid' ? timeuuidBucketer(unit) : timestampBucketer(unit);
}
