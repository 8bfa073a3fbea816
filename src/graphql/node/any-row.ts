import type { InterfaceRef } from '@pothos/core';
import type { GraphQLResolveInfo } from 'graphql';
import type { Key } from '../../plan/write/keys.js';
import type { Types } from '../builder.js';
import type { Context } from '../context.js';
import { identifiedRow, type RowWanted } from '../read/find-row.js';
import { projectionOf } from '../read/projection.js';
import type { Row } from '../read/row.js';
import { ROW_ID, rowTypeName } from '../read/row-type.js';
import type { SchemaKit } from '../schema-kit.js';
import { selectionOn } from '../selection.js';
import type { TableKit } from '../table-kit.js';

export const ID_HELP = 'Tells this row from every other, of any table. It depends on the primary key alone.';

/** An interface's field has one name in all its types, so there the id gives way to a column of any table. */
export function nodeType({ builder, builtIn, values }: SchemaKit): InterfaceRef<Types, Row> {
  const name = builtIn.type('Node');
  return values.named(name, () =>
    builder.interfaceRef<Row>(name).implement({
      description: 'A row of any table.',
      fields: (t) => ({ [builtIn.everyRow(ROW_ID)]: t.id({ description: ID_HELP }) }),
      resolveType: typeOfAnyRow,
    }),
  );
}

/** The row that `find` gives, for a field whose type is an interface or a union of row types. */
export async function anyRow(
  kit: TableKit,
  info: GraphQLResolveInfo,
  find: (wanted: Pick<RowWanted, 'source' | 'projection'>) => Promise<Row | null>,
): Promise<Row | null> {
  const __typename = rowTypeName(kit);
  const row = await find({ source: kit.source, projection: projectionOf(selectionOn(__typename, info), kit) });
  return row && Object.assign(row, { __typename });
}

export const anyRowByKey = (kit: TableKit, key: Key, context: Context, info: GraphQLResolveInfo): Promise<Row | null> =>
  anyRow(kit, info, (wanted) => identifiedRow(context, { ...wanted, key }));

export const typeOfAnyRow = (row: unknown): string => (row as Row).__typename as string;
