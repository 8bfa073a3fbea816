import type { ObjectRef } from '@pothos/core';
import { forbidden } from '../../base/errors.js';
import type { Consistency } from '../../cql/consistency.js';
import type { UpsertResult } from '../../engine/write/upsert.js';
import type { Key } from '../../plan/write/keys.js';
import type { Types } from '../builder.js';
import { anyRow, nodeType } from '../node/any-row.js';
import { inBatches, writtenRow } from '../read/find-row.js';
import type { SchemaKit } from '../schema-kit.js';
import type { TableKit } from '../table-kit.js';

export interface Upserted extends UpsertResult {
  readonly kit: TableKit;
  readonly rows: readonly { readonly key: Key }[];
  /** For reading the rows. */
  readonly consistency: Consistency | undefined;
}

/** One type for every table, as it was released, so its rows can only be `Node`s. See `plain-rows.ts`. */
export const upsertResultType = (kit: SchemaKit): ObjectRef<Types, Upserted> =>
  kit.values.named('WriteResult', () => newResultType(kit));

function newResultType(schema: SchemaKit): ObjectRef<Types, Upserted> {
  const { builder, model } = schema;
  const ref = builder.objectRef<Upserted>('WriteResult').implement({
    description: 'What an upsert did. If any row fails, the field fails instead.',
    fields: (t) => ({
      written: t.exposeInt('written', { description: 'How many of the rows were written.' }),
      skipped: t.exposeIntList('skipped', { description: 'The indexes of the rows that `ifNotExists` left out.' }),
    }),
  });
  if (!model.sources.some(({ rights }) => rights.has('read'))) return ref;
  const node = nodeType(schema);
  builder.objectField(ref, 'rows', (t) =>
    t.field({
      type: [node],
      // A failure to read the rows must not hide that they were written.
      nullable: { list: true, items: true },
      description:
        'Each row as it is stored afterwards, or null, in the order given. Selecting it costs a read for each.',
      resolve({ kit, rows, consistency }, _, context, info) {
        if (!kit.source.rights.has('read'))
          throw forbidden(`The rows were written, but your role may not read ${kit.source.table.name}.`);
        return inBatches(rows, ({ key }) =>
          anyRow(kit, info, (wanted) => writtenRow(context, { ...wanted, key, consistency })),
        );
      },
    }),
  );
  return ref;
}
