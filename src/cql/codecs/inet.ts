import { type Codec, ValueError } from '../codec.js';
import { byteString, compareBytes } from './bytes.js';
import { nullIfEmpty, wrongKind } from './errors.js';

const LONGEST_ADDRESS = 45;
/** A leading zero means octal to some programs and nothing to others, so it is refused. */
const OCTET = /^(?:0|[1-9]\d{0,2})$/;
const GROUP = /^[\da-f]{1,4}$/i;

function parseV4(text: string): number[] | undefined {
  const parts = text.split('.');
  const valid = parts.length === 4 && parts.every((part) => OCTET.test(part) && Number(part) < 256);
  return valid ? parts.map(Number) : undefined;
}

/** The bytes of the groups on one side of `::`. The address may end in dotted form. */
function parseGroups(text: string, endsAddress: boolean): number[] | undefined {
  if (text === '') return [];
  const groups = text.split(':');
  const dotted = endsAddress && text.includes('.') ? parseV4(groups.pop() as string) : [];
  if (!dotted || !groups.every((group) => GROUP.test(group))) return undefined;
  const words = groups.map((group) => Number.parseInt(group, 16));
  return [...words.flatMap((word) => [word >> 8, word & 255]), ...dotted];
}

function parseV6(text: string): number[] | undefined {
  const sides = text.split('::');
  const [head, tail] = sides.map((side, index) => parseGroups(side, index === sides.length - 1));
  if (sides.length === 1) return head?.length === 16 ? head : undefined;
  if (sides.length > 2 || !head || !tail) return undefined;
  const zeros = 16 - head.length - tail.length;
  return zeros > 0 ? [...head, ...new Array<number>(zeros).fill(0), ...tail] : undefined;
}

const formatV4 = (bytes: Buffer, at: number): string =>
  `${bytes[at]}.${bytes[at + 1]}.${bytes[at + 2]}.${bytes[at + 3]}`;

/** RFC 5952: the first longest run of two or more zero groups becomes `::`, and a mapped IPv4 address is dotted. */
function formatV6(bytes: Buffer, start: number): string {
  const groups: string[] = [];
  let runEnd = 0;
  let longest = 0;
  for (let index = 0, run = 0; index < 8; index++) {
    const word = bytes.readUInt16BE(start + 2 * index);
    groups.push(word.toString(16));
    run = word === 0 ? run + 1 : 0;
    if (run > longest) [longest, runEnd] = [run, index + 1];
  }
  if (longest < 2) return groups.join(':');
  if (longest === 5 && runEnd === 5 && groups[5] === 'ffff') return `::ffff:${formatV4(bytes, start + 12)}`;
  return `${groups.slice(0, runEnd - longest).join(':')}::${groups.slice(runEnd).join(':')}`;
}

export const inetCodec: Codec = {
  type: { kind: 'inet' },
  ordered: true,
  emptyIsNull: true,
  /** A mapped IPv4 address keeps its 16 bytes, as drivers store it, so that what was read can be written back. */
  encode(value) {
    if (typeof value !== 'string') throw wrongKind('an IP address in a string', value);
    const bytes = value.length <= LONGEST_ADDRESS && (value.includes(':') ? parseV6(value) : parseV4(value));
    if (!bytes) throw new ValueError('Expected an IP address, such as "192.0.2.1" or "2001:db8::1".');
    return Buffer.from(bytes);
  },
  decode(bytes, start, end) {
    if (end - start === 4) return formatV4(bytes, start);
    return end - start === 16 ? formatV6(bytes, start) : nullIfEmpty('inet', start, end);
  },
  compare: compareBytes,
  identity: byteString,
};
