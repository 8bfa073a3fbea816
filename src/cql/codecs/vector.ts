import { type Codec, ValueError } from '../codec.js';
import type { CqlType } from '../types.js';
import { malformed } from './errors.js';
import { encodeEach } from './nested-input.js';
import { readVint, vintBytes, vintLength } from './vint.js';

/** The types that Cassandra packs without a length. Tinyint, smallint, date and time are not among them. */
const WIDTHS: Partial<Record<CqlType['kind'], number>> = {
  boolean: 1,
  int: 4,
  float: 4,
  bigint: 8,
  double: 8,
  timestamp: 8,
  uuid: 16,
  timeuuid: 16,
};

/** 0 for a type whose elements each follow their length. */
export const widthOf = (type: CqlType): number =>
  type.kind === 'vector' ? widthOf(type.element) * type.dimensions : (WIDTHS[type.kind] ?? 0);

export function vectorCodec(type: Extract<CqlType, { kind: 'vector' }>, element: Codec): Codec {
  const { dimensions } = type;
  const width = widthOf(type.element);
  const startOf = (bytes: Buffer, at: number): number => (width > 0 ? at : at + vintLength(bytes[at] as number));

  function endOf(bytes: Buffer, at: number, end: number): number {
    const from = startOf(bytes, at);
    const to = from > end ? from : from + (width || Number(readVint(bytes, at)));
    if (to > end) throw malformed('vector', at, end);
    return to;
  }

  function mapElements<T>(
    bytes: Buffer,
    start: number,
    end: number,
    read: (bytes: Buffer, from: number, to: number) => T,
  ): T[] {
    const results: T[] = [];
    let at = start;
    while (results.length < dimensions) {
      const to = endOf(bytes, at, end);
      results.push(read(bytes, startOf(bytes, at), to));
      at = to;
    }
    if (at !== end) throw malformed('vector', start, end);
    return results;
  }

  return {
    type,
    ordered: element.ordered,
    emptyIsNull: false,
    encode(value) {
      if (Array.isArray(value) && value.length !== dimensions)
        throw new ValueError(`Expected a vector of length ${dimensions}, not of length ${value.length}.`);
      const elements = encodeEach(value, element.encode);
      return Buffer.concat(
        width > 0 ? elements : elements.flatMap((bytes) => [vintBytes(BigInt(bytes.length)), bytes]),
      );
    },
    decode: (bytes, start, end) => mapElements(bytes, start, end, element.decode),
    compare(a, aStart, aEnd, b, bStart, bEnd) {
      let order = 0;
      for (let index = 0, aAt = aStart, bAt = bStart; order === 0 && index < dimensions; index++) {
        const aTo = endOf(a, aAt, aEnd);
        const bTo = endOf(b, bAt, bEnd);
        order = element.compare(a, startOf(a, aAt), aTo, b, startOf(b, bAt), bTo);
        aAt = aTo;
        bAt = bTo;
      }
      return order;
    },
    identity: (bytes, start, end) =>
      mapElements(bytes, start, end, element.identity)
        .map((part) => `${part.length}:${part}`)
        .join(''),
  };
}
