import type { Page } from '../../cql/page.js';
import { minLength, type Selector } from '../../plan/field.js';
import type { OrderTerm } from '../../plan/order.js';

export type RowOrder = (a: Page, aRow: number, b: Page, bRow: number) => number;

/** Compares rows in place, in pages whose cells start with `layout`. Nulls come last in both directions. */
export function compileOrder(terms: readonly OrderTerm[], layout: readonly Selector[]): RowOrder {
  const steps = terms.map(({ field, descending }) => ({
    codec: field.codec,
    column: layout.indexOf(field),
    least: minLength(field),
    sign: descending ? -1 : 1,
  }));
  // Partitions whose keys are equal in value, as the decimals 1.0 and 1.00 are, must still not tie.
  const partitionColumns = terms
    .filter(({ field }) => field.kind === 'partition')
    .map(({ field }) => layout.indexOf(field));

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
    for (const column of partitionColumns) {
      const order = (a.cell(aRow, column) as Buffer).compare(b.cell(bRow, column) as Buffer);
      if (order !== 0) return order;
    }
    return 0;
  };
}
