import { type GraphQLObjectType, type GraphQLSchema, getNamedType, isAbstractType, isObjectType } from 'graphql';
import type { CqlType } from '../../cql/types.js';
import { ROW_ID, rowTypeName } from '../read/row-type.js';
import type { TableKit } from '../table-kit.js';
import { APOLLO_HELPERS } from './apollo-helpers.js';

/** Whether the client can tell values apart: it may select only a part of an object, and it writes -0 as 0. */
const isPlain = (type: CqlType): boolean =>
  'element' in type ? isPlain(type.element) : !['map', 'tuple', 'udt', 'float', 'double'].includes(type.kind);

function rowKeys(kit: TableKit): string {
  const { primaryKey } = kit.source.table;
  const ids = [...new Set([kit.rowBuiltIn(ROW_ID), kit.builtIn.everyRow(ROW_ID)])].map((name) => [name]);
  const key = primaryKey.every(({ type }) => isPlain(type)) ? [primaryKey.map(kit.nameOf)] : [];
  return `keyedBy(${[...ids, ...key].map((fields) => `[${fields.map((name) => `'${name}'`).join(', ')}]`).join(', ')})`;
}

/** The `id` of a group's key, a sum or a user type identifies nothing. Only a built-in such as a job has one of type `ID`. */
function hasFalseId(type: GraphQLObjectType): boolean {
  const { id, _id } = type.getFields();
  return [id, _id].some((field) => field && getNamedType(field.type).name !== 'ID');
}

/** An ES module whose default export is Apollo Client's `typePolicies` for this schema. It imports nothing. */
export function apolloModule(schema: GraphQLSchema, tables: readonly TableKit[]): string {
  const types = Object.values(schema.getTypeMap()).filter(({ name }) => !name.startsWith('__'));
  const rows = new Map(tables.map((kit) => [rowTypeName(kit), kit]));
  const connections = new Set(tables.map(({ typeName }) => `${typeName}Connection`));

  const policies = types.filter(isObjectType).flatMap((type) => {
    const kit = rows.get(type.name);
    const keyFields = kit ? rowKeys(kit) : hasFalseId(type) && 'false';
    // A live query's result replaces the last one.
    const fields = type === schema.getSubscriptionType() ? [] : Object.values(type.getFields());
    const paged = fields.filter((field) => connections.has(getNamedType(field.type).name));
    const lines = [
      ...(keyFields ? [`keyFields: ${keyFields},`] : []),
      ...(paged.length > 0 ? ['fields: {', ...paged.map(({ name }) => `  ${name}: connection(),`), '},'] : []),
    ];
    return lines.length > 0 ? [`  ${type.name}: {`, ...lines.map((line) => `    ${line}`), '  },'] : [];
  });
  const possible = types.filter(isAbstractType).map((type) => {
    const names = schema.getPossibleTypes(type).map(({ name }) => `'${name}'`);
    return `  ${type.name}: [${names.join(', ')}],`;
  });
  return [
    '// Made by `cqlgate schema --format apollo`. Use it as `new InMemoryCache({ typePolicies, possibleTypes })`.',
    APOLLO_HELPERS,
    ...['export const possibleTypes = {', ...possible, '};', ''],
    ...['export default {', ...policies, '};', ''],
  ].join('\n');
}
