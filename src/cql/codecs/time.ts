import { type Codec, ValueError } from '../codec.js';
import { byteString, compareBytes, int64At, int64Bytes } from './bytes.js';
import { CLOCK_PATTERN, formatClock, fractionNanos, MS_PER_DAY, secondOfDay } from './calendar.js';
import { malformed, wrongKind } from './errors.js';
import { int64Text } from './integers.js';
import { pad } from './numerals.js';

const TIME = new RegExp(`^${CLOCK_PATTERN}$`);

export const timeCodec: Codec = {
  type: { kind: 'time' },
  ordered: true,
  emptyIsNull: false,
  encode(value) {
    if (typeof value !== 'string') throw wrongKind('a time of day in a string', value);
    const match = TIME.exec(value);
    if (!match) throw new ValueError('Expected a time of day, such as "08:00" or "08:00:00.123456789".');
    const [, hours, minutes, seconds = 0, fraction = ''] = match;
    return int64Bytes(secondOfDay(Number(hours), Number(minutes), Number(seconds)) * 1e9 + fractionNanos(fraction));
  },
  decode(bytes, start, end) {
    if (end - start !== 8) throw malformed('time', start, end);
    const nanos = int64At(bytes, start);
    // Cassandra checks only the length of a bound value. One that is no time of day is shown as the number it is.
    if (nanos < 0 || nanos >= MS_PER_DAY * 1e6) return int64Text(bytes, start);
    const seconds = Math.floor(nanos / 1e9);
    return `${formatClock(seconds)}.${pad(nanos - seconds * 1e9, 9)}`;
  },
  compare: compareBytes,
  identity: byteString,
};
