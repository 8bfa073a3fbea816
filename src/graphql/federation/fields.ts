// https://www.apollographql.com/docs/graphos/schema-design/federated-schemas/reference/subgraph-spec
import { GraphQLScalarType, type GraphQLSchema, Kind, type ValueNode, valueFromASTUntyped } from 'graphql';
import type { AnyInput } from '../builder.js';
import { checkListSize } from '../filter/read-filter.js';
import { type KeyspaceKit, readableTables } from '../keyspace-kit.js';
import { anyRowByKey, typeOfAnyRow } from '../node/any-row.js';
import { inBatches } from '../read/find-row.js';
import { rowType, rowTypeName } from '../read/row-type.js';
import type { TableKit } from '../table-kit.js';
import { readRepresentation } from './read-representation.js';
import { PROTOCOL_FIELDS, subgraphSdl } from './subgraph-sdl.js';

/** A number that a double would round stays text, which the codecs of such numbers accept. */
function literalValue(node: ValueNode, variables?: Record<string, unknown> | null): unknown {
  if (node.kind === Kind.LIST) return node.values.map((item) => literalValue(item, variables));
  if (node.kind === Kind.OBJECT)
    return Object.fromEntries(node.fields.map(({ name, value }) => [name.value, literalValue(value, variables)]));
  const isNumber = node.kind === Kind.INT || node.kind === Kind.FLOAT;
  return isNumber && String(Number(node.value)) !== node.value ? node.value : valueFromASTUntyped(node, variables);
}

/** What `_service` gives, and `cqlgate schema --federation` prints. */
export function sdlOfSubgraph(schema: GraphQLSchema, tables: readonly TableKit[]): string {
  const keys = tables.map((kit) => [rowTypeName(kit), kit.source.table.primaryKey.map(kit.nameOf)] as const);
  return subgraphSdl(schema, new Map(keys));
}

/** With `--federation`, the two queries that make the schema a subgraph. */
export function addFederationFields(keyspace: KeyspaceKit): void {
  const { builder, builtIn, settings, model } = keyspace;
  if (!settings.federation) return;
  // Routers ask for these by name, so they cannot take an underscore.
  const taken = PROTOCOL_FIELDS.find((name) => builtIn.query(name) !== name);
  if (taken) {
    keyspace.complain(
      'federation',
      `A table or view of ${model.keyspace.name} is named ${taken}, as a subgraph's query must be.`,
    );
    return;
  }
  let sdl: string | undefined;
  const service = builder.objectRef<object>('_Service').implement({
    description: 'This subgraph.',
    fields: (t) => ({
      sdl: t.string({
        description: 'Its schema, with the directives of Federation.',
        resolve: (_, __, ___, { schema }) => (sdl ??= sdlOfSubgraph(schema, keyspace.tables)),
      }),
    }),
  });
  builder.queryField('_service', (t) =>
    t.field({ type: service, description: 'For composing a supergraph.', resolve: () => ({}) }),
  );
  const tables = readableTables(keyspace);
  // GraphQL allows no empty union.
  if (tables.length > 0) addEntities(keyspace, tables);
}

function addEntities({ builder, settings }: KeyspaceKit, readable: readonly TableKit[]): void {
  const tables = new Map(readable.map((kit) => [rowTypeName(kit), kit]));
  const description = 'The `__typename` and the primary key of a row.';
  const scalar = new GraphQLScalarType({
    name: '_Any',
    description,
    parseValue: (value) => value,
    parseLiteral: literalValue,
  });
  const any = builder.addScalarType('_Any' as 'ID', scalar) as AnyInput;
  const entity = builder.unionType('_Entity', {
    description: 'A row of any table.',
    types: readable.map(rowType),
    resolveType: typeOfAnyRow,
  });
  builder.queryField('_entities', (t) =>
    t.field({
      type: [entity],
      nullable: { list: false, items: true },
      description: 'For a router: the rows with these keys, in order, or null for each that is absent.',
      args: { representations: t.arg({ type: [any], required: true, description: 'The rows that are meant.' }) },
      resolve(_, { representations }, context, info) {
        checkListSize(representations, settings.maxListItems, 'representations');
        return inBatches(representations, (input, index) => {
          const { kit, key } = readRepresentation(tables, input, `representations[${index}]`);
          return anyRowByKey(kit, key, context, info);
        });
      },
    }),
  );
}
