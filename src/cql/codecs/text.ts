import { type Codec, ValueError } from '../codec.js';
import { byteString, compareBytes, shortString } from './bytes.js';
import { wrongKind } from './errors.js';

/** In Unicode mode a pair is one code point, so only a lone half matches. */
const LONE_SURROGATE = /\p{Surrogate}/u;
const NOT_ASCII = 0x80;

export const textCodec: Codec = {
  type: { kind: 'text' },
  ordered: true,
  emptyIsNull: false,
  encode(value) {
    if (typeof value !== 'string') throw wrongKind('a string', value);
    const bytes = Buffer.from(value, 'utf8');
    if (bytes.length !== value.length && LONE_SURROGATE.test(value))
      throw new ValueError('The text holds half of a surrogate pair, which UTF-8 cannot store.');
    return bytes;
  },
  decode: (bytes, start, end) => shortString(bytes, start, end, NOT_ASCII) ?? bytes.toString('utf8', start, end),
  compare: compareBytes,
  identity: byteString,
};

export const asciiCodec: Codec = {
  type: { kind: 'ascii' },
  ordered: true,
  emptyIsNull: false,
  encode(value) {
    if (typeof value !== 'string') throw wrongKind('a string', value);
    const bytes = Buffer.from(value, 'utf8');
    if (bytes.length !== value.length) throw new ValueError('The type ascii takes only ASCII characters.');
    return bytes;
  },
  decode: byteString,
  compare: compareBytes,
  identity: byteString,
};
