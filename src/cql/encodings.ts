// Some values have several encodings, and Cassandra finds a partition or an index entry by its bytes. docs/types.md
// lists them. The canonical encoding of a value is the one that the gateway writes.
import { type Cell, type Codec, decodeCell, ValueError } from './codec.js';
import { codecFor } from './codec-for.js';
import { fieldsOf, packFields } from './codecs/elements.js';
import { type CqlType, membersOf, typesWithin } from './types.js';

/** Bounds the statements that one key can cost. */
const MAX_ENCODINGS = 64;

const SEVERAL_ENCODINGS: ReadonlySet<CqlType['kind']> = new Set([
  'boolean',
  'decimal',
  'double',
  'duration',
  'float',
  'list',
  'map',
  'set',
  'tuple',
  'udt',
  'varint',
  'vector',
]);

/** Whether values of this type that read the same are sure to have the same bytes. */
export const hasOneEncoding = (type: CqlType): boolean => !SEVERAL_ENCODINGS.has(type.kind);

const isRecord = ({ kind }: CqlType): boolean => kind === 'tuple' || kind === 'udt';

/** Whether a tuple or user type is, or is within, this type. */
export const holdsRecord = (type: CqlType): boolean => typesWithin(type).some(isRecord);

/** Cassandra sorts a set or map that is bound by itself, and stores one that is inside another value as it comes. */
export const holdsInnerSetOrMap = (type: CqlType): boolean =>
  typesWithin(type).some((part) => part !== type && (part.kind === 'set' || part.kind === 'map'));

/** The bytes that the gateway would write for what `bytes` reads as; `bytes` itself if that cannot be written. */
export function canonical(codec: Codec, bytes: Buffer): Buffer {
  if (hasOneEncoding(codec.type)) return bytes;
  try {
    return codec.encode(decodeCell(codec, bytes));
  } catch (error) {
    if (error instanceof ValueError) return bytes;
    throw error;
  }
}

/** Whether an element of a bound collection keeps its bytes. Cassandra encodes each anew, save tuples and user types. */
export const survivesBinding = (codec: Codec, element: Buffer): boolean =>
  holdsRecord(codec.type) ||
  codec.type.kind === 'float' ||
  codec.type.kind === 'double' ||
  canonical(codec, element).equals(element);

/** Whether `test` holds for a value, or for a scalar or null anywhere within it, in the JSON form. */
function holdsScalar(type: CqlType, bytes: Buffer, test: (scalar: unknown) => boolean): boolean {
  const holds = (value: unknown): boolean =>
    typeof value === 'object' && value !== null ? Object.values(value).some(holds) : test(value);
  return holds(decodeCell(codecFor(type), bytes));
}

/** The value, with the fields of each tuple and user type in it passed through `change`. */
function withRecords(type: CqlType, bytes: Buffer, change: (record: CqlType, fields: Cell[]) => Cell[]): Buffer {
  if (bytes.length === 0 || type.kind === 'vector' || !holdsRecord(type)) return bytes;
  const members = membersOf(type);
  const inner = (member: CqlType | undefined, cell: Cell): Cell =>
    member && cell ? withRecords(member, cell, change) : cell;
  if (isRecord(type)) {
    const fields = fieldsOf(bytes).map((cell, at) => inner(members[at], cell));
    return packFields(change(type, fields));
  }
  const elements = fieldsOf(bytes.subarray(4)).map((cell, at) => inner(members[at % members.length], cell));
  return Buffer.concat([bytes.subarray(0, 4), packFields(elements)]);
}

/** Each string of bytes once. */
export const distinct = (values: readonly Buffer[]): Buffer[] => [
  ...new Map(values.map((value) => [value.toString('latin1'), value])).values(),
];

/**
 * The encodings under which CQL itself may have stored a value: `bytes`, the canonical one, and those that leave out
 * nulls at the end of a tuple or user type, as a short literal does, and a value that is older than its type's last field.
 */
export function encodingsOf(codec: Codec, bytes: Buffer): Buffer[] {
  const { type } = codec;
  if (hasOneEncoding(type)) return [bytes];
  let all = [canonical(codec, bytes)];
  for (const record of new Set(typesWithin(type).filter(isRecord))) {
    const width = membersOf(record).length;
    const cutTo = (value: Buffer, length: number): Buffer =>
      withRecords(type, value, (own, fields) =>
        own === record && fields.slice(length).every((field) => field === null) ? fields.slice(0, length) : fields,
      );
    const cuts = all.flatMap((value) => Array.from({ length: width }, (_, fewer) => cutTo(value, width - fewer)));
    all = distinct(cuts).slice(0, MAX_ENCODINGS);
  }
  return distinct([bytes, ...all]);
}

/** The length of a zero-length field, among much else. */
function hasFourZeros(bytes: Buffer, start: number, end: number): boolean {
  for (let at = start, zeros = 0; at < end; at++) {
    zeros = bytes[at] === 0 ? zeros + 1 : 0;
    if (zeros === 4) return true;
  }
  return false;
}

/** Whether Cassandra's own comparison tells apart values of this type that read the same, though no field is null. */
const mayDifferUnseen = (type: CqlType): boolean =>
  holdsInnerSetOrMap(type) || typesWithin(type).some(({ kind }) => kind === 'duration');

/** Whether a value equal to this one may be stored with other bytes. */
export const mayHaveTwins = (type: CqlType, value: Buffer): boolean =>
  !hasOneEncoding(type) &&
  (mayDifferUnseen(type) ||
    typesWithin(type).some(({ kind }) => kind === 'varint' || kind === 'decimal') ||
    holdsScalar(type, value, (scalar) => scalar === null || scalar === true || scalar === 'NaN'));

/** Whether a replica that compares cells with `operand` finds what `valueCodecFor` would. */
export const replicasCompareByValue = (type: CqlType, operand: Buffer): boolean =>
  !mayDifferUnseen(type) && !(holdsRecord(type) && holdsScalar(type, operand, (scalar) => scalar === null));

const valueCodecs = new WeakMap<Codec, Codec>();

/**
 * A codec that ties whatever reads the same. Cassandra's order, which `codecFor` gives and a clustering column must
 * keep, tells a zero-length field from a null one, and an inner set from the same set in another order.
 */
export function valueCodecFor(type: CqlType): Codec {
  const codec = codecFor(type);
  if (!holdsRecord(type) && !mayDifferUnseen(type)) return codec;
  const byValue = valueCodecs.get(codec) ?? comparingByValue(codec);
  valueCodecs.set(codec, byValue);
  return byValue;
}

function comparingByValue(codec: Codec): Codec {
  const always = mayDifferUnseen(codec.type);
  const isPlain = (bytes: Buffer, start: number, end: number): boolean => !always && !hasFourZeros(bytes, start, end);
  const plain = (bytes: Buffer, start: number, end: number): Buffer =>
    isPlain(bytes, start, end) ? bytes.subarray(start, end) : canonical(codec, bytes.subarray(start, end));
  return {
    ...codec,
    compare(a, aStart, aEnd, b, bStart, bEnd) {
      if (isPlain(a, aStart, aEnd) && isPlain(b, bStart, bEnd)) return codec.compare(a, aStart, aEnd, b, bStart, bEnd);
      const [left, right] = [plain(a, aStart, aEnd), plain(b, bStart, bEnd)];
      return codec.compare(left, 0, left.length, right, 0, right.length);
    },
    identity(bytes, start, end) {
      const value = plain(bytes, start, end);
      return codec.identity(value, 0, value.length);
    },
  };
}
