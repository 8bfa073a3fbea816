import type { Keyspace } from '../../catalog/keyspace.js';
import { changeSchema } from '../../engine/ddl/change-schema.js';
import { planAlterTable, planDropTable, planTruncate } from '../../plan/ddl/alter-table.js';
import { NO_CHANGE, type SchemaChange } from '../../plan/ddl/change.js';
import type { ColumnSpec } from '../../plan/ddl/columns.js';
import { planCreateTable } from '../../plan/ddl/create-table.js';
import type { Context } from '../context.js';
import type { SchemaKit } from '../schema-kit.js';
import { currentKeyspace, demandDdl, subjectOf } from './access.js';

export const RESULT_HELP = 'It answers whether anything changed, once this gateway serves the new schema.';
export const THROUGHPUT_HELP = 'Request units a second. Only for Azure Cosmos DB.';
const TTL_HELP = 'Seconds until a cell expires, unless its write says otherwise; 0 for never.';
export const TABLE_NAME = { required: true, description: 'The CQL name of the table, without quotes.' } as const;

/** Checks the caller's right to a table, then runs what `plan` makes of the keyspace as it is now. */
export async function changeTable(
  context: Context,
  keyspace: string,
  table: string,
  plan: (now: Keyspace) => SchemaChange,
): Promise<boolean> {
  demandDdl(context, keyspace, table);
  const change = plan(await currentKeyspace(context, keyspace));
  try {
    return await changeSchema(context, keyspace, change);
  } finally {
    context.cache.drop({ keyspace, name: table });
  }
}

export function addTableFields(kit: SchemaKit): void {
  const keyspace = kit.model.keyspace.name;
  const column = kit.builder.inputRef<ColumnSpec>('ColumnSpec').implement({
    description: 'A column to create.',
    fields: (t) => ({
      name: t.string({ required: true, description: 'Its CQL name, without quotes.' }),
      type: t.string({ required: true, description: 'Its CQL type, such as `map<text, frozen<address>>`.' }),
      static: t.boolean({ defaultValue: false, description: 'Whether the rows of a partition share one value.' }),
    }),
  });

  kit.mutations().mutationFields((t) => ({
    createTable: t.boolean({
      description: `Creates a table in this keyspace. ${RESULT_HELP}`,
      args: {
        name: t.arg.string(TABLE_NAME),
        columns: t.arg({ type: [column], required: true, description: 'Every column, those of the key included.' }),
        partitionKey: t.arg.stringList({ required: true, description: 'The columns that name a partition.' }),
        clusteringKey: t.arg.stringList({ description: "The columns that order a partition's rows." }),
        descending: t.arg.stringList({ description: 'The clustering columns that are stored greatest first.' }),
        defaultTtl: t.arg.int({ description: TTL_HELP }),
        throughput: t.arg.int({ description: THROUGHPUT_HELP }),
        cellTimes: t.arg.boolean({
          description: 'Keeps a TTL and write time for each cell, which Azure Cosmos DB does only if a new table asks.',
        }),
        ifNotExists: t.arg.boolean({ defaultValue: false, description: 'Does nothing if the name is taken.' }),
      },
      resolve: (_, args, context) => {
        const table = {
          ...args,
          clusteringKey: args.clusteringKey ?? [],
          descending: args.descending ?? [],
          defaultTtl: args.defaultTtl ?? undefined,
          throughput: args.throughput ?? undefined,
          ifNotExists: args.ifNotExists === true,
        };
        return changeTable(context, keyspace, args.name, (now) => planCreateTable(now, table, context.session.profile));
      },
    }),
    alterTable: t.boolean({
      description: `Changes a table's columns or options. ${RESULT_HELP}`,
      args: {
        name: t.arg.string(TABLE_NAME),
        add: t.arg({ type: [column], description: 'Columns to add.' }),
        drop: t.arg.stringList({ description: 'Columns to drop, with their data.' }),
        defaultTtl: t.arg.int({ description: TTL_HELP }),
        throughput: t.arg.int({ description: THROUGHPUT_HELP }),
      },
      resolve: (_, { name, add, drop, defaultTtl, throughput }, context) => {
        const request = {
          add: add ?? [],
          drop: drop ?? [],
          defaultTtl: defaultTtl ?? undefined,
          throughput: throughput ?? undefined,
        };
        return changeTable(context, keyspace, name, (now) =>
          planAlterTable(now, subjectOf(context, now, name), request, context.session.profile),
        );
      },
    }),
    dropTable: t.boolean({
      description: `Drops a table, with its data. ${RESULT_HELP}`,
      args: {
        name: t.arg.string(TABLE_NAME),
        ifExists: t.arg.boolean({ defaultValue: false, description: 'Does nothing if there is no such table.' }),
      },
      resolve: (_, { name, ifExists }, context) =>
        changeTable(context, keyspace, name, (now) =>
          ifExists && !now.tables.has(name)
            ? NO_CHANGE
            : planDropTable(now, subjectOf(context, now, name).table, ifExists === true),
        ),
    }),
    truncateTable: t.boolean({
      description: 'Removes every row of a table at once, and answers true. Every node must be up.',
      args: { name: t.arg.string(TABLE_NAME) },
      resolve: (_, { name }, context) =>
        changeTable(context, keyspace, name, (now) =>
          planTruncate(subjectOf(context, now, name).table, context.session.profile),
        ),
    }),
  }));
}
