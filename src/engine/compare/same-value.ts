import type { Cell } from '../../cql/codec.js';
import { fieldsOf } from '../../cql/codecs/elements.js';
import { canonical } from '../../cql/encodings.js';
import { isMultiCell } from '../../cql/types.js';
import type { Pair } from '../../plan/copy/mapping.js';

/** A collection or user type that is not frozen cannot be empty: it is null then. */
function isNothing({ from, to }: Pair, cell: Cell): boolean {
  if (!cell || (cell.length === 0 && to.codec.emptyIsNull)) return true;
  if (!isMultiCell(from.type) && !isMultiCell(to.type)) return false;
  return to.type.kind === 'udt' ? fieldsOf(cell).every((field) => field === null) : cell.length <= 4;
}

/** Whether two cells of a pair read the same, whatever their bytes. */
export function sameValue(pair: Pair, a: Cell, b: Cell): boolean {
  if (a && b && (a.equals(b) || canonical(pair.to.codec, a).equals(canonical(pair.to.codec, b)))) return true;
  return isNothing(pair, a) && isNothing(pair, b);
}
