import {
  type GraphQLEnumType,
  GraphQLError,
  type GraphQLInputObjectType,
  type GraphQLInputType,
  type GraphQLSchema,
  isEnumType,
  isInputObjectType,
  isListType,
  isNonNullType,
  typeFromAST,
  type VariableDefinitionNode,
  valueFromAST,
} from 'graphql';
import { badInput, messageOf } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import { InvalidRequest, requestError } from '../format-error.js';
import { isRecord } from '../params.js';

// Input coercion (https://spec.graphql.org/October2021/#sec-Coercing-Variable-Values), prepared once for each type.
// graphql-jit's cannot take a recursive type such as a filter. graphql-js's is several times slower, and on a mistake
// prints the whole value and searches for suggestions in memory that follows the value's size.

export type Variables = Record<string, unknown>;
type Coerce = (value: unknown) => unknown;

/** Inherits nothing, so a column may be named `constructor`; V8 would make `Object.create(null)` a slow dictionary. */
const BARE = Object.freeze(Object.create(null));
export const bareObject = (): Variables => Object.create(BARE);

/** Gathers the path to a bad value while it unwinds. */
class Mismatch {
  path = '';
  constructor(readonly cause: unknown) {}
}

function within(step: string, error: unknown): Mismatch {
  const mismatch = error instanceof Mismatch ? error : new Mismatch(error);
  mismatch.path = step + mismatch.path;
  return mismatch;
}

const quote = (text: string): string => JSON.stringify(text.slice(0, 100));

function listCoercer(coerceItem: Coerce): Coerce {
  const coerceAt = (item: unknown, index: number): unknown => {
    try {
      return coerceItem(item);
    } catch (error) {
      throw within(`[${index}]`, error);
    }
  };
  return (value) => (Array.isArray(value) ? value.map(coerceAt) : [coerceItem(value)]);
}

function objectCoercer(type: GraphQLInputObjectType): Coerce {
  const known = type.getFields();
  const fields = Object.values(known).map(({ name, type, defaultValue }) => {
    return { name, type, defaultValue, required: isNonNullType(type), coerce: coercerFor(type) };
  });
  return (value) => {
    if (!isRecord(value)) throw badInput(`Expected type "${type}" to be an object.`);
    for (const name in value) {
      if (name in known) continue;
      throw badInput(`Field ${quote(name)} is not defined by type "${type}".`, didYouMean(name, Object.keys(known)));
    }
    const result = bareObject();
    for (const field of fields) {
      const { name } = field;
      if (Object.hasOwn(value, name)) {
        try {
          result[name] = field.coerce(value[name]);
        } catch (error) {
          throw within(`.${name}`, error);
        }
      } else if (field.defaultValue !== undefined) result[name] = field.defaultValue;
      else if (field.required) throw badInput(`Field "${name}" of required type "${field.type}" was not provided.`);
    }
    if (type.isOneOf && (Object.keys(result).length !== 1 || Object.values(result)[0] === null)) {
      throw badInput(`Type "${type}" takes exactly one field, which must not be null.`);
    }
    return result;
  };
}

function enumCoercer(type: GraphQLEnumType): Coerce {
  return (value) => {
    if (typeof value !== 'string') throw badInput(`Enum "${type}" cannot represent a value that is not a string.`);
    const member = type.getValue(value);
    if (member) return member.value;
    const names = type.getValues().map(({ name }) => name);
    throw badInput(`Value ${quote(value)} does not exist in "${type}" enum.`, didYouMean(value, names));
  };
}

const objectCoercers = new WeakMap<GraphQLInputObjectType, Coerce>();

function presentCoercer(type: GraphQLInputType): Coerce {
  if (isNonNullType(type)) return presentCoercer(type.ofType);
  if (isListType(type)) return listCoercer(coercerFor(type.ofType));
  if (isEnumType(type)) return enumCoercer(type);
  if (!isInputObjectType(type)) return (value) => type.parseValue(value);
  // Made on first use, since the type may contain itself.
  let coerce: Coerce | undefined;
  return (value) => {
    if (!coerce) {
      coerce = objectCoercers.get(type) ?? objectCoercer(type);
      objectCoercers.set(type, coerce);
    }
    return coerce(value);
  };
}

function coercerFor(type: GraphQLInputType): Coerce {
  const coerce = presentCoercer(type);
  const required = isNonNullType(type);
  return (value) => {
    if (value === null || value === undefined) {
      if (required) throw badInput(`Expected non-nullable type "${type}" not to be null.`);
      return null;
    }
    const result = coerce(value);
    if (result === undefined) throw badInput(`Expected type "${type}".`);
    return result;
  };
}

function invalid(node: VariableDefinitionNode, problem: string, cause?: unknown): InvalidRequest {
  const originalError = cause instanceof Error ? cause : undefined;
  const error = new GraphQLError(`Variable "$${node.variable.name.value}" ${problem}`, { nodes: node, originalError });
  return new InvalidRequest([requestError(error, 'BAD_USER_INPUT')]);
}

/** Makes the function that coerces a request's variables for an operation that has passed validation. */
export function variablesCoercer(
  schema: GraphQLSchema,
  definitions: readonly VariableDefinitionNode[],
): (given: Readonly<Variables> | undefined) => Variables {
  const variables = definitions.map((node) => {
    const type = typeFromAST(schema, node.type) as GraphQLInputType;
    const fallback = valueFromAST(node.defaultValue, type);
    return { node, name: node.variable.name.value, type, fallback, coerce: coercerFor(type) };
  });
  return (given) => {
    const result = bareObject();
    for (const { node, name, type, fallback, coerce } of variables) {
      if (given && Object.hasOwn(given, name)) {
        try {
          result[name] = coerce(given[name]);
        } catch (error) {
          const { path, cause } = within('', error);
          throw invalid(node, `got an invalid value${path && ` at "${name}${path}"`}; ${messageOf(cause)}`, cause);
        }
      } else if (fallback !== undefined) result[name] = fallback;
      else if (isNonNullType(type)) throw invalid(node, `of required type "${type}" was not provided.`);
    }
    return result;
  };
}
