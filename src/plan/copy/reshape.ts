// A user type may have more fields in a target than in its source. The source's bytes mean the same there, but CQL
// writes a null for each further field, and finds a partition or an index entry only by those bytes.
import type { Cell } from '../../cql/codec.js';
import { fieldsOf, packFields } from '../../cql/codecs/elements.js';
import { type CqlType, membersOf } from '../../cql/types.js';

/** For types of which one fits the other. */
export function differInFields(a: CqlType, b: CqlType): boolean {
  const [own, other] = [membersOf(a), membersOf(b)];
  if (a.kind === 'vector') return false;
  return own.length !== other.length || own.some((member, at) => differInFields(member, other[at] as CqlType));
}

/**
 * A value of `from` as a value of `to`, whichever is the wider; undefined if it has a field that `to` lacks. A record
 * that ends early stays as it is, or two keys of a source could become one.
 */
export function reshape(from: CqlType, to: CqlType, bytes: Cell): Cell | undefined {
  if (!bytes?.length || !differInFields(from, to)) return bytes;
  const [own, other] = [membersOf(from), membersOf(to)];
  const isRecord = from.kind === 'udt' || from.kind === 'tuple';
  const head = bytes.subarray(0, isRecord ? 0 : 4);
  const items = fieldsOf(bytes.subarray(head.length)).map((item, index) => {
    const [member, wanted] = [own[index % own.length] as CqlType, other[index % own.length]];
    return wanted ? reshape(member, wanted, item) : item && undefined;
  });
  if (items.includes(undefined)) return undefined;
  const length = isRecord && items.length >= Math.min(own.length, other.length + 1) ? other.length : items.length;
  return Buffer.concat([head, packFields(Array.from({ length }, (_, index) => items[index] ?? null))]);
}
