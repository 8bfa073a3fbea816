import { isKey } from '../../catalog/keyspace.js';
import type { Page } from '../../cql/page.js';
import { minLength, type Selector } from '../../plan/field.js';
import type { OrderTerm } from '../../plan/order.js';

export type RowOrder = (a: Page, aRow: number, b: Page, bRow: number) => number;

/**
 * Compares rows in place, in pages whose cells start with `layout`.
 * Nulls come last in both directions, and `backward` turns the whole order round.
 */
export function compileOrder(terms: readonly OrderTerm[], layout: readonly Selector[], backward = false): RowOrder {
  const order = forwardOrder(terms, layout);
  return backward ? (a, aRow, b, bRow) => order(b, bRow, a, aRow) : order;
}

function forwardOrder(terms: readonly OrderTerm[], layout: readonly Selector[]): RowOrder {
  const steps = terms.map(({ field, descending }) => ({
    codec: field.codec,
    column: layout.indexOf(field),
    least: minLength(field),
    sign: descending ? -1 : 1,
  }));
  // Two rows must not tie, though their partition keys may be equal in value, as the decimals 1.0 and 1.00 are, and a
  // clustering column may be missing in one and have no bytes in the other.
  const keyColumns = terms
    .filter(({ field }) => isKey(field))
    .map(({ field }) => ({ column: layout.indexOf(field), byBytes: field.kind === 'partition' }));

  return (a, aRow, b, bRow) => {
    for (const { codec, column, least, sign } of steps) {
      const aStart = a.start(aRow, column);
      const bStart = b.start(bRow, column);
      const aLength = a.lengthAt(aStart);
      const bLength = b.lengthAt(bStart);
      const order =
        aLength < least || bLength < least
          ? Number(aLength < least) - Number(bLength < least)
          : sign * codec.compare(a.bytes, aStart, aStart + aLength, b.bytes, bStart, bStart + bLength);
      if (order !== 0) return order;
    }
    for (const { column, byBytes } of keyColumns) {
      const [left, right] = [a.cell(aRow, column), b.cell(bRow, column)];
      const order = left && right ? (byBytes ? left.compare(right) : 0) : Number(!left) - Number(!right);
      if (order !== 0) return order;
    }
    return 0;
  };
}
