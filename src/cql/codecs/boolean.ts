import type { Codec } from '../codec.js';
import { nullIfEmpty, wrongKind } from './errors.js';

/** Empty, false, true. Any byte but zero is true. */
const rank = (bytes: Buffer, start: number, end: number): number => (start === end ? 0 : bytes[start] === 0 ? 1 : 2);

export const booleanCodec: Codec = {
  type: { kind: 'boolean' },
  ordered: true,
  emptyIsNull: true,
  encode(value) {
    if (typeof value !== 'boolean') throw wrongKind('true or false', value);
    return Buffer.from([value ? 1 : 0]);
  },
  decode: (bytes, start, end) => (end - start === 1 ? bytes[start] !== 0 : nullIfEmpty('boolean', start, end)),
  compare: (a, aStart, aEnd, b, bStart, bEnd) => rank(a, aStart, aEnd) - rank(b, bStart, bEnd),
  identity: (bytes, start, end) => String(rank(bytes, start, end)),
};
