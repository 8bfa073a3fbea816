import { forbidden, notFound } from '../../base/errors.js';
import { listKeyspaces } from '../../catalog/read-keyspace.js';
import { changeSchema } from '../../engine/ddl/change-schema.js';
import {
  type DataCenterReplicas,
  type NewKeyspace,
  planCreateKeyspace,
  planDropKeyspace,
  type Replication,
} from '../../plan/ddl/keyspaces.js';
import type { Context } from '../context.js';
import type { SchemaKit } from '../schema-kit.js';
import { currentKeyspace, demandDdl, demandDdlOnAll } from './access.js';
import { RESULT_HELP, THROUGHPUT_HELP } from './table-fields.js';

const NAME = { required: true, description: 'The CQL name of the keyspace, without quotes.' } as const;

export function addKeyspaceFields({ builder, mutations }: SchemaKit): void {
  const dataCenter = builder.inputRef<DataCenterReplicas>('DataCenterReplicas').implement({
    description: 'The replicas in one data center.',
    fields: (t) => ({
      name: t.string({ required: true, description: 'The name of the data center.' }),
      factor: t.int({ required: true, description: 'How many of its nodes hold each row.' }),
    }),
  });
  const replication = builder.inputRef<Replication>('Replication').implement({
    description: 'How many nodes hold each row. Give one of the two fields.',
    fields: (t) => ({
      factor: t.int({ description: 'This many in every data center.' }),
      dataCenters: t.field({ type: [dataCenter], description: 'A number for each data center that is to hold any.' }),
    }),
  });

  mutations().mutationFields((t) => ({
    createKeyspace: t.boolean({
      description: `Creates a keyspace. A gateway serves it only if its \`--keyspace\` names it. ${RESULT_HELP}`,
      args: {
        name: t.arg.string(NAME),
        replication: t.arg({ type: replication, description: 'By default up to three replicas in each data center.' }),
        throughput: t.arg.int({ description: THROUGHPUT_HELP }),
        ifNotExists: t.arg.boolean({ defaultValue: false, description: 'Does nothing if the name is taken.' }),
      },
      resolve: (_, args, context) =>
        createKeyspace(context, {
          name: args.name,
          replication: args.replication ?? undefined,
          throughput: args.throughput ?? undefined,
          ifNotExists: args.ifNotExists === true,
        }),
    }),
    dropKeyspace: t.boolean({
      description: `Drops a keyspace that this gateway serves, with all its data. ${RESULT_HELP}`,
      args: {
        name: t.arg.string(NAME),
        ifExists: t.arg.boolean({ defaultValue: false, description: 'Does nothing if there is no such keyspace.' }),
      },
      resolve: (_, { name, ifExists }, context) => dropKeyspace(context, name, ifExists === true),
    }),
  }));
}

const exists = async ({ session, operation }: Context, name: string): Promise<boolean> =>
  (await listKeyspaces(session, operation)).includes(name);

async function createKeyspace(context: Context, request: NewKeyspace): Promise<boolean> {
  const { name } = request;
  demandDdl(context, name, '*');
  return changeSchema(context, name, planCreateKeyspace(request, await exists(context, name), context.session));
}

async function dropKeyspace(context: Context, name: string, ifExists: boolean): Promise<boolean> {
  demandDdl(context, name, '*');
  if (!context.settings.keyspace.includes(name))
    throw forbidden(`The keyspace "${name}" is not served by this gateway, so it cannot be dropped here.`);
  demandDdlOnAll(context, await currentKeyspace(context, name));
  if (await exists(context, name)) return changeSchema(context, name, planDropKeyspace(name, ifExists));
  if (ifExists) return false;
  throw notFound(`There is no keyspace "${name}".`);
}
