import type { Cell } from '../../cql/codec.js';
import type { Selector } from '../../plan/field.js';
import { type KeyspaceKit, readableTables } from '../keyspace-kit.js';
import { CELL_OF, type Row } from '../read/row.js';
import { ROW_ID, rowType } from '../read/row-type.js';
import { anyRowByKey, ID_HELP, nodeType } from './any-row.js';
import { idWriter, isKeyOf, readId } from './row-id.js';

/** `_id` on each row, the interface `Node`, and the query that finds a row by its id. */
export function addNodeFields(keyspace: KeyspaceKit): void {
  const { builder, builtIn, model } = keyspace;
  const tables = new Map(readableTables(keyspace).map((kit) => [kit.source.table.name, kit]));
  if (tables.size === 0) return;
  const [node, sharedName] = [nodeType(keyspace), builtIn.everyRow(ROW_ID)];

  for (const kit of tables.values()) {
    const [row, idOf] = [rowType(kit), idWriter(kit.source.table)];
    const resolve = (value: Row): string => idOf(value[CELL_OF] as (selector: Selector) => Cell);
    row.addInterfaces([node]);
    for (const name of new Set([kit.rowBuiltIn(ROW_ID), sharedName]))
      builder.objectField(row, name, (t) => t.id({ description: ID_HELP, resolve }));
  }

  builder.queryField(builtIn.query('node'), (t) =>
    t.field({
      type: node,
      nullable: true,
      description: 'The row with this id, if there is one that you may read.',
      args: { id: t.arg.id({ required: true, description: `The \`${sharedName}\` of the row.` }) },
      resolve(_, args, context, info) {
        const { keyspace, table, key } = readId(args.id);
        const kit = keyspace === model.keyspace.name ? tables.get(table) : undefined;
        return kit && isKeyOf(kit.source.table, key) ? anyRowByKey(kit, key, context, info) : null;
      },
    }),
  );
}
