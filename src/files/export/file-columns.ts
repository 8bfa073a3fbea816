// The columns of an exported file, and how each is made from the cells of a scan.
import { isKey } from '../../catalog/keyspace.js';
import type { Cell } from '../../cql/codec.js';
import { cql, identifier } from '../../cql/statement.js';
import { type CqlType, isMultiCell } from '../../cql/types.js';
import { itemsOf } from '../../engine/copy/stamps.js';
import type { Route } from '../../plan/copy/mapping.js';
import { expression, type Selector } from '../../plan/field.js';
import type { WrittenColumn } from '../row-encoder.js';
import { type TimeRole, timeColumnName } from '../time-columns.js';
import { exactDecoder } from '../values/exact-value.js';
import { isoTimestamp } from '../values/iso.js';

export interface FileColumn extends WrittenColumn {
  readonly selector: Selector;
  /** The value of a cell that is not null. `readAt` is the second since 1970 in which its page was read. */
  decode(bytes: Buffer, start: number, end: number, readAt: number): unknown;
}

export function valueColumn({ from, to }: Route): FileColumn {
  const place = from.kind === 'computed' ? {} : { kind: from.kind, descending: from.descending };
  return { name: to, type: from.type, ...place, selector: from, decode: exactDecoder(from) };
}

/** Keys, counters and computed fields have no times. */
export const hasTimes = ({ from }: Route): boolean =>
  from.kind !== 'computed' && !isKey(from) && from.type.kind !== 'counter';

interface TimeForm {
  readonly role: TimeRole;
  readonly kind: 'bigint' | 'int' | 'timestamp';
  value(cell: Buffer, readAt: number): unknown;
}

const WRITE_TIME: TimeForm = { role: 'writetime', kind: 'bigint', value: (cell) => String(cell.readBigInt64BE()) };

const EXPIRY: TimeForm = {
  role: 'expiry',
  kind: 'timestamp',
  value: (cell, readAt) => isoTimestamp(BigInt(readAt + cell.readInt32BE()) * 1000n, 3),
};

const DSBULK_FORMS: readonly TimeForm[] = [
  { role: 'writetime', kind: 'timestamp', value: (cell) => isoTimestamp(cell.readBigInt64BE(), 6) },
  { role: 'ttl', kind: 'int', value: (cell) => cell.readInt32BE() },
];

/** Those of a collection or user type that is not frozen are lists, with an item for each element or field. */
export function timeColumns({ from, to }: Route, isDsbulk: boolean): FileColumn[] {
  const [name, hasItems] = [identifier(from.name), isMultiCell(from.type)];
  return (isDsbulk ? DSBULK_FORMS : [WRITE_TIME, EXPIRY]).map(({ role, kind, value }) => {
    const item = (cell: Cell, readAt: number): unknown => (cell?.length ? value(cell, readAt) : null);
    const type: CqlType = hasItems ? { kind: 'list', element: { kind }, frozen: true } : { kind };
    return {
      name: timeColumnName(role, to),
      type,
      selector: expression(role === 'writetime' ? cql`writetime(${name})` : cql`ttl(${name})`),
      decode(bytes, start, end, readAt) {
        const cell = bytes.subarray(start, end);
        if (!hasItems) return item(cell, readAt);
        const items = itemsOf(cell).map((one) => item(one, readAt));
        return items.some((one) => one !== null) ? items : null;
      },
    };
  });
}
