import { randomUUID } from 'node:crypto';
import { GraphQLScalarType, type GraphQLSchema, Kind, type VariableDefinitionNode, type VariableNode } from 'graphql';

// Both executors insist on coercing variables themselves. To hand them values that are coerced already, an operation's
// variables are declared anew with a scalar that takes anything, and that only the executors' view of the schema has.

const COERCED = new GraphQLScalarType({ name: `Coerced${randomUUID().replaceAll('-', '')}` });

export function withCoercedType(schema: GraphQLSchema): GraphQLSchema {
  const getType = (name: string) => (name === COERCED.name ? COERCED : schema.getType(name));
  return Object.create(schema, { getType: { value: getType } });
}

export const declareCoerced = (variable: VariableNode): VariableDefinitionNode => ({
  kind: Kind.VARIABLE_DEFINITION,
  variable,
  type: { kind: Kind.NAMED_TYPE, name: { kind: Kind.NAME, value: COERCED.name } },
});
