import { type Codec, ValueError } from '../codec.js';
import { byteString, compareBytes } from './bytes.js';
import { type Duration, formatDuration, parseDuration } from './duration-text.js';
import { malformed, wrongKind } from './errors.js';
import { readVint, vintBytes, vintLength } from './vint.js';

const PARTS = [
  { name: 'months', bits: 32 },
  { name: 'days', bits: 32 },
  { name: 'nanoseconds', bits: 64 },
] as const;

function encodeDuration(value: unknown): Buffer {
  if (typeof value !== 'string') throw wrongKind('a duration in a string', value);
  const duration = parseDuration(value);
  const parts = PARTS.map(({ name, bits }, index) => {
    const part = duration[index] as bigint;
    if (BigInt.asIntN(bits, part) !== part) throw new ValueError(`The ${name} of a duration must fit ${bits} bits.`);
    // Zigzag: the sign becomes the lowest bit.
    return vintBytes((part << 1n) ^ (part >> 63n));
  });
  return Buffer.concat(parts);
}

function decodeDuration(bytes: Buffer, start: number, end: number): string {
  let at = start;
  const next = (): bigint => {
    const from = at;
    at += vintLength(bytes[from] as number);
    if (at > end) throw malformed('duration', start, end);
    const zigzag = readVint(bytes, from);
    return (zigzag >> 1n) ^ -(zigzag & 1n);
  };
  const duration: Duration = [next(), next(), next()];
  const mixedSigns = duration.some((part) => part < 0n) && duration.some((part) => part > 0n);
  if (at !== end || mixedSigns) throw malformed('duration', start, end);
  return formatDuration(duration);
}

export const durationCodec: Codec = {
  type: { kind: 'duration' },
  ordered: false,
  emptyIsNull: false,
  encode: encodeDuration,
  decode: decodeDuration,
  compare: compareBytes,
  identity: byteString,
};
