import type { ObjectRef } from '@pothos/core';
import type { Cell } from '../../cql/codec.js';
import type { Field } from '../../plan/field.js';
import { plainObject, type Types } from '../builder.js';
import type { TableKit } from '../table-kit.js';
import { isRequiredIn } from '../values/read-value.js';
import { readTtl, readWriteTime, type TimeKind, timeSelector } from './cell-times.js';
import { CELL_OF, type Row } from './row.js';

/** The name of a row's id, which gains underscores where a column has it. */
export const ROW_ID = '_id';

export const rowTypeName = ({ typeName }: TableKit): string => `${typeName}Row`;

export const rowType = (kit: TableKit): ObjectRef<Types, Row> =>
  kit.values.named(rowTypeName(kit), () => newRowType(kit));

function newRowType(kit: TableKit): ObjectRef<Types, Row> {
  const { builder, values, source } = kit;
  const { table } = source;
  const ref = plainObject<Row>(
    builder,
    rowTypeName(kit),
    [`A row of \`${table.name}\`.`, table.comment].join(' ').trim(),
    kit.specs(source.fields, (field) => ({ type: values.output(field.type), required: isRequiredIn(table, field) })),
  );

  const timeOf =
    <T>(kind: TimeKind, read: (field: Field, cell: Cell) => T | null) =>
    (row: Row, { column }: { column: string }): T | null => {
      const field = kit.fields.get(column) as Field;
      const selector = timeSelector(kind, field);
      return selector ? read(field, row[CELL_OF]?.(selector) ?? null) : null;
    };
  const column = { type: kit.column(), required: true, description: 'The column whose cell is meant.' } as const;
  builder.objectFields(ref, (t) => ({
    _ttl: t.int({
      description: 'Seconds until a cell expires. Null if it never does, is null, or is part of the key.',
      nullable: true,
      args: { column: t.arg(column) },
      resolve: timeOf('_ttl', readTtl),
    }),
    _writeTime: t.field({
      description: 'When a cell was last written, in microseconds since 1970. Null if it is null or part of the key.',
      type: values.scalar('BigInt'),
      nullable: true,
      args: { column: t.arg(column) },
      resolve: timeOf('_writeTime', readWriteTime),
    }),
  }));
  return ref;
}
