import { notFound } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import { changeSchema } from '../../engine/ddl/change-schema.js';
import { planCreateIndex, planDropIndex } from '../../plan/ddl/indexes.js';
import type { Context } from '../context.js';
import type { SchemaKit } from '../schema-kit.js';
import { changeableTables, currentKeyspace, demandDdl, subjectOf, visibleColumns } from './access.js';
import { changeTable, RESULT_HELP, TABLE_NAME } from './table-fields.js';

export function addIndexFields(kit: SchemaKit): void {
  const keyspace = kit.model.keyspace.name;
  kit.mutations().mutationFields((t) => ({
    createIndex: t.boolean({
      description: `Indexes a column, unless it is indexed already, and waits for the index to be built. ${RESULT_HELP}`,
      args: {
        table: t.arg.string(TABLE_NAME),
        column: t.arg.string({ required: true, description: 'The CQL name of the column, without quotes.' }),
        name: t.arg.string({ description: 'The name of the index; by default `<table>_<column>_idx`.' }),
      },
      resolve: (_, { table, column, name }, context) =>
        changeTable(context, keyspace, table, (now) =>
          planCreateIndex(now, subjectOf(context, now, table), { column, name: name ?? undefined }, context.session),
        ),
    }),
    dropIndex: t.boolean({
      description: `Drops an index. ${RESULT_HELP}`,
      args: {
        name: t.arg.string({ required: true, description: 'The name of the index.' }),
        ifExists: t.arg.boolean({ defaultValue: false, description: 'Does nothing if there is no such index.' }),
      },
      resolve: (_, { name, ifExists }, context) => dropIndex(context, keyspace, name, ifExists === true),
    }),
  }));
}

/** An index on a table that the caller may not change, or on a hidden column, is as good as absent. */
async function dropIndex(context: Context, keyspace: string, name: string, ifExists: boolean): Promise<boolean> {
  const now = await currentKeyspace(context, keyspace);
  const tables = new Map(
    changeableTables(context, now).flatMap((table) =>
      table.indexes
        .filter(({ column }) => visibleColumns(context, now, table).includes(column))
        .map((index) => [index.name, table.name]),
    ),
  );
  const table = tables.get(name);
  if (table === undefined && ifExists) return false;
  if (table === undefined) throw notFound(`${keyspace} has no index "${name}".`, didYouMean(name, tables.keys()));
  demandDdl(context, keyspace, table);
  return changeSchema(context, keyspace, planDropIndex(now, name));
}
