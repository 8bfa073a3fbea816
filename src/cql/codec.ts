import type { CqlType } from './types.js';

/** A value as the native protocol carries it; null when there is none. */
export type Cell = Buffer | null;

/**
 * All that is known about one CQL type. Values live as bytes everywhere in the gateway, and take their JSON form only
 * at its edge. In that form a list, set or vector is an array, a map is an array of `{key, value}`, a tuple is
 * `{item0, item1, ...}` and a user type is an object without prototype, keyed by CQL field name.
 */
export interface Codec {
  readonly type: CqlType;
  /** Whether the type has an order. Durations, unknown custom types, and whatever holds one have only equality. */
  readonly ordered: boolean;
  /**
   * Whether Cassandra accepts a zero-length value that means nothing, such as `blobAsInt(0x)`. It sorts first and
   * `count(column)` counts it; the gateway reads and treats it as null.
   */
  readonly emptyIsNull: boolean;
  /** The bytes of a non-null value in any accepted form. Throws a `ValueError` if it does not fit the type. */
  encode(value: unknown): Buffer;
  /** The JSON form of the value in `bytes[start, end)`. */
  decode(bytes: Buffer, start: number, end: number): unknown;
  /**
   * Cassandra's order of two values, read in place: negative, zero or positive. For a type that is not `ordered`,
   * some total order in which only equal values tie.
   */
  compare(a: Buffer, aStart: number, aEnd: number, b: Buffer, bStart: number, bEnd: number): number;
  /** A string that two values share exactly when `compare` ties them, as it does the decimals 1.0 and 1.00. */
  identity(bytes: Buffer, start: number, end: number): string;
}

/** A value does not fit its type. The message says why, and `path` where in a nested value, such as `[2].street`. */
export class ValueError extends Error {
  override readonly name: string = 'ValueError';

  constructor(
    message: string,
    readonly path: string = '',
  ) {
    super(message);
  }
}

export const decodeCell = (codec: Codec, cell: Cell): unknown => cell && codec.decode(cell, 0, cell.length);

export const compareValues = (codec: Codec, a: Buffer, b: Buffer): number =>
  codec.compare(a, 0, a.length, b, 0, b.length);

export const identityOf = (codec: Codec, value: Buffer): string => codec.identity(value, 0, value.length);
