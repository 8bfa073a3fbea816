import { type Codec, ValueError } from '../codec.js';
import { byteString, compareBytes, int32At } from './bytes.js';
import { DATE_PATTERN, epochDay, formatDay, MS_PER_DAY } from './calendar.js';
import { malformed, wrongKind } from './errors.js';

const DATE = new RegExp(`^${DATE_PATTERN}$`);
/** A date is stored as an unsigned count of days, with 1970-01-01 in the middle. */
const EPOCH = 2 ** 31;

function daysFrom(value: unknown): number {
  if (value instanceof Date) {
    const days = value.getTime() / MS_PER_DAY;
    if (!Number.isInteger(days)) throw new ValueError('A Date stands for a day only if it is at midnight UTC.');
    return days;
  }
  if (typeof value !== 'string') throw wrongKind('a date in a string', value);
  const match = DATE.exec(value);
  if (!match) throw new ValueError('Expected a date, such as "2024-02-29".');
  return epochDay(Number(match[1]), Number(match[2]), Number(match[3]));
}

export const dateCodec: Codec = {
  type: { kind: 'date' },
  ordered: true,
  emptyIsNull: false,
  encode(value) {
    const days = daysFrom(value);
    if (days < -EPOCH || days >= EPOCH)
      throw new ValueError(`The type date takes days from ${formatDay(-EPOCH)} to ${formatDay(EPOCH - 1)}.`);
    const bytes = Buffer.allocUnsafe(4);
    bytes.writeUInt32BE(days + EPOCH);
    return bytes;
  },
  decode(bytes, start, end) {
    if (end - start !== 4) throw malformed('date', start, end);
    return formatDay((int32At(bytes, start) >>> 0) - EPOCH);
  },
  compare: compareBytes,
  identity: byteString,
};
