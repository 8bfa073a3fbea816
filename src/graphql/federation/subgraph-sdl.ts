import {
  type ConstDirectiveNode,
  type GraphQLOutputType,
  type GraphQLSchema,
  getNamedType,
  isObjectType,
  Kind,
  type ObjectTypeDefinitionNode,
  parse,
  print,
  printSchema,
  visit,
} from 'graphql';

/** 2.4 is the first version in which a subgraph may have subscriptions. */
const LINK = 'extend schema @link(url: "https://specs.apollo.dev/federation/v2.4", import: ["@key", "@shareable"])';

const PROTOCOL_TYPES: ReadonlySet<string> = new Set(['_Any', '_Entity', '_Service']);
export const PROTOCOL_FIELDS: readonly string[] = ['_entities', '_service'];

/** A key that holds a tuple, a user type or a map must select all of it. */
function fieldSet(fields: readonly { name: string; type: GraphQLOutputType }[]): string {
  const parts = fields.map(({ name, type }) => {
    const named = getNamedType(type);
    return isObjectType(named) ? `${name} { ${fieldSet(Object.values(named.getFields()))} }` : name;
  });
  return parts.join(' ');
}

function directive(name: string, args: Readonly<Record<string, string>> = {}): ConstDirectiveNode {
  return {
    kind: Kind.DIRECTIVE,
    name: { kind: Kind.NAME, value: name },
    arguments: Object.entries(args).map(([arg, value]) => ({
      kind: Kind.ARGUMENT,
      name: { kind: Kind.NAME, value: arg },
      value: { kind: Kind.STRING, value },
    })),
  };
}

/** The schema as Federation 2 composes it. `keys` has the fields of each row type's primary key, by the type's name. */
export function subgraphSdl(schema: GraphQLSchema, keys: ReadonlyMap<string, readonly string[]>): string {
  const roots = [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()];
  const annotate = (node: ObjectTypeDefinitionNode): ObjectTypeDefinitionNode => {
    const type = schema.getType(node.name.value);
    if (!isObjectType(type)) return node;
    if (roots.includes(type))
      return { ...node, fields: node.fields?.filter(({ name }) => !PROTOCOL_FIELDS.includes(name.value)) };
    const key = keys.get(type.name);
    // Other subgraphs have a `PageInfo` too, or must spell out a user type to name a key.
    if (!key) return { ...node, directives: [directive('shareable')] };
    const fields = key.flatMap((name) => type.getFields()[name] ?? []);
    return { ...node, directives: [directive('key', { fields: fieldSet(fields) })] };
  };
  const { definitions } = parse(printSchema(schema), { noLocation: true });
  const own = definitions.filter((node) => !('name' in node && PROTOCOL_TYPES.has(node.name?.value ?? '')));
  const document = visit({ kind: Kind.DOCUMENT, definitions: own }, { ObjectTypeDefinition: annotate });
  return `${LINK}\n\n${print(document)}\n`;
}
