import type { GraphQLResolveInfo } from 'graphql';
import type { Key } from '../../plan/write/keys.js';
import type { Context } from '../context.js';
import { identifiedRow } from '../read/find-row.js';
import { projectionOf } from '../read/projection.js';
import type { Row } from '../read/row.js';
import { rowTypeName } from '../read/row-type.js';
import { selectionOn } from '../selection.js';
import type { TableKit } from '../table-kit.js';

/** The row with this key, for a field whose type is an interface or a union of row types. */
export async function anyRow(kit: TableKit, key: Key, context: Context, info: GraphQLResolveInfo): Promise<Row | null> {
  const __typename = rowTypeName(kit);
  const projection = projectionOf(selectionOn(__typename, info), kit);
  const row = await identifiedRow(context, { source: kit.source, key, projection });
  return row && Object.assign(row, { __typename });
}

export const typeOfAnyRow = (row: unknown): string => (row as Row).__typename as string;
