import { type CqlType, membersOf } from '../../cql/types.js';

/** Estimates of the heap that an array or object takes, and a short string. A number takes no more than its cell. */
const HEAP = { object: 56, text: 32 };
const NUMBERS: ReadonlySet<string> = new Set(['boolean', 'tinyint', 'smallint', 'int', 'float', 'double']);

export const hasElements = (type: CqlType): boolean => membersOf(type).length > 0;

/** The heap that a value takes once it is decoded, beyond its bytes. For many small elements that is most of it. */
export function decodedOverhead(type: CqlType, bytes: Buffer, start: number, end: number): number {
  const members = membersOf(type);
  if (members.length === 0) return NUMBERS.has(type.kind) ? 0 : HEAP.text;
  if (type.kind === 'vector') return HEAP.object + type.dimensions * decodedOverhead(type.element, bytes, 0, 0);
  const isCollection = type.kind !== 'tuple' && type.kind !== 'udt';
  let [heap, index] = [HEAP.object, 0];
  for (let at = isCollection ? start + 4 : start; at + 4 <= end; index++) {
    const length = bytes.readInt32BE(at);
    at += 4;
    if (length < 0) continue;
    heap += decodedOverhead(members[index % members.length] as CqlType, bytes, at, Math.min(end, at + length));
    at += length;
  }
  return type.kind === 'map' ? heap + (HEAP.object * index) / 2 : heap;
}
