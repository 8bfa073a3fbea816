import {
  type GraphQLInputType,
  getNullableType,
  isInputObjectType,
  isListType,
  Kind,
  type ValueNode,
  valueFromAST,
} from 'graphql';
import { holdsVariable, variablesIn } from '../../graphql/variables-in.js';
import { bareObject, type Variables } from './variables.js';

/** Undefined if the variables do not fit. */
export type ArgumentValue = (variables: Variables) => unknown;

/** For variables that all have a value, which leaves the shape of the argument as it is written. */
function filler(node: ValueNode, declared: GraphQLInputType): ArgumentValue | undefined {
  const type = getNullableType(declared);
  if (node.kind === Kind.VARIABLE) return (variables) => variables[node.name.value];
  if (!holdsVariable(node)) {
    const constant = valueFromAST(node, declared);
    return constant === undefined ? undefined : () => constant;
  }
  if (isListType(type)) {
    const items = (node.kind === Kind.LIST ? node.values : [node]).map((item) => filler(item, type.ofType));
    return items.every((item) => item !== undefined) ? (variables) => items.map((item) => item(variables)) : undefined;
  }
  if (!isInputObjectType(type) || node.kind !== Kind.OBJECT) return undefined;
  const fields: (readonly [string, ArgumentValue])[] = [];
  for (const { name, type: fieldType, defaultValue } of Object.values(type.getFields())) {
    const written = node.fields.find((field) => field.name.value === name);
    if (!written && defaultValue === undefined) continue;
    const fill = written ? filler(written.value, fieldType) : () => defaultValue;
    if (!fill) return undefined;
    fields.push([name, fill]);
  }
  return (variables) => {
    const value = bareObject();
    for (const [name, fill] of fields) value[name] = fill(variables);
    return value;
  };
}

/** What `valueFromAST` gives for a valid argument, without its walk over every field of each type on each run. */
export function argumentValue(node: ValueNode, type: GraphQLInputType): ArgumentValue {
  const [names, fill] = [variablesIn(node), filler(node, type)];
  return (variables) =>
    fill && names.every((name) => variables[name] != null) ? fill(variables) : valueFromAST(node, type, variables);
}
