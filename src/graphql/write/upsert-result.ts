import type { InterfaceRef, ObjectRef } from '@pothos/core';
import type { Consistency } from '../../cql/consistency.js';
import type { UpsertResult } from '../../engine/write/upsert.js';
import type { Key } from '../../plan/write/keys.js';
import type { Types } from '../builder.js';
import { inBatches, writtenRow } from '../read/find-row.js';
import { projectionOf } from '../read/projection.js';
import { rowType } from '../read/row-type.js';
import type { SchemaKit } from '../schema-kit.js';
import { selectionOf } from '../selection.js';
import type { TableKit } from '../table-kit.js';

export interface Upserted extends UpsertResult {
  readonly rows: readonly { readonly key: Key }[];
  /** For reading the rows. */
  readonly consistency: Consistency | undefined;
}

/** What all tables' results share, so that one fragment serves for any upsert. */
const sharedType = ({ builder, values }: SchemaKit): InterfaceRef<Types, UpsertResult> =>
  values.named('WriteResult', () =>
    builder.interfaceRef<UpsertResult>('WriteResult').implement({
      description: 'What an upsert did. If any row fails, the field fails instead.',
      fields: (t) => ({
        written: t.exposeInt('written', { description: 'How many of the rows were written.' }),
        skipped: t.exposeIntList('skipped', { description: 'The indexes of the rows that `ifNotExists` left out.' }),
      }),
    }),
  );

export function upsertResultType(kit: TableKit): ObjectRef<Types, Upserted> {
  const { builder, source } = kit;
  const ref = builder.objectRef<Upserted>(kit.builtIn.type(`${kit.typeName}Upsert`));
  ref.implement({ description: `What an upsert into \`${source.table.name}\` did.`, interfaces: [sharedType(kit)] });
  if (!source.rights.has('read')) return ref;
  const row = rowType(kit);
  builder.objectField(ref, 'rows', (t) =>
    t.field({
      type: [row],
      // A failure to read the rows must not hide that they were written.
      nullable: { list: true, items: true },
      description:
        'Each row as it is stored afterwards, or null, in the order given. Selecting it costs a read for each.',
      resolve({ rows, consistency }, _, context, info) {
        const projection = projectionOf(selectionOf(info), kit);
        return inBatches(rows, ({ key }) => writtenRow(context, { source, key, projection, consistency }));
      },
    }),
  );
  return ref;
}
