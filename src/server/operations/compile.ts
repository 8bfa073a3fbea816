import { createRequire } from 'node:module';
import {
  type DocumentNode,
  type ExecutionResult,
  type FragmentDefinitionNode,
  type GraphQLInputType,
  type GraphQLSchema,
  isNonNullType,
  isObjectType,
  Kind,
  type OperationDefinitionNode,
  TypeInfo,
  type ValueNode,
  type VariableNode,
  visit,
  visitWithTypeInfo,
} from 'graphql';
import type * as Jit from 'graphql-jit';
import type { LiftedArgument } from '../../graphql/variables-in.js';
import { type ArgumentValue, argumentValue } from './argument-value.js';
import { declareCoerced } from './coerced.js';
import { fragmentsOf } from './definitions.js';
import { bareObject, type Variables } from './variables.js';

/** Runs an operation, or returns undefined without having started if these variables need graphql-js. */
export type Compiled = (
  context: object,
  variables: Variables,
) => ExecutionResult | Promise<ExecutionResult> | undefined;

/** The root value of a compiled operation, by which a resolver can tell what runs it. */
export const COMPILED = {};

/** Loaded on first use, as it takes as long as the rest of the server. Its ES build does not load in Node. */
const loadJit = (): typeof Jit => createRequire(import.meta.url)('graphql-jit');

/** Whether graphql-jit gives this document the meaning that graphql-js does, its arguments aside. */
function isFaithful(schema: GraphQLSchema, document: DocumentNode, operation: OperationDefinitionNode): boolean {
  // It goes on to a mutation's next field after one has failed.
  const [first, ...others] = operation.selectionSet.selections;
  if (operation.operation === 'mutation' && (others.length > 0 || first?.kind !== Kind.FIELD)) return false;
  let faithful = true;
  visit(document, {
    // It keeps the conditions of @skip and @include on a fragment's nodes, where they reach its other uses.
    Directive() {
      faithful = false;
    },
    // Names become keys of object literals, where `__proto__` is special. Introspection is not worth compiling.
    Name({ value }) {
      if (value.startsWith('__') && value !== '__typename') faithful = false;
    },
  });
  return faithful && hasDistinctPaths(schema, document, operation);
}

/**
 * It files each resolver's `info` under its path joined by `_`, so `b_a` and `a { b }` would share one. So would a key
 * that is selected on two of an interface's types.
 */
function hasDistinctPaths(schema: GraphQLSchema, document: DocumentNode, operation: OperationDefinitionNode): boolean {
  const fragments = fragmentsOf(document);
  const paths = new Map<string, string>();
  const objectTypes = new Map<string, string>();
  const walk = (node: Pick<OperationDefinitionNode, 'selectionSet'>, path: readonly string[]): boolean =>
    node.selectionSet.selections.every((selection) => {
      if (selection.kind !== Kind.FIELD) {
        const isInline = selection.kind === Kind.INLINE_FRAGMENT;
        const fragment = isInline ? selection : (fragments.get(selection.name.value) as FragmentDefinitionNode);
        const [type = '', at] = [fragment.typeCondition?.name.value, path.join('.')];
        if (isObjectType(schema.getType(type))) {
          if ((objectTypes.get(at) ?? type) !== type) return false;
          objectTypes.set(at, type);
        }
        return walk(fragment, path);
      }
      const key = (selection.alias ?? selection.name).value;
      const here = [key, ...path];
      const [filedUnder, exact] = [here.join('_'), here.join('.')];
      // A list's index stands in a path as `idx0`.
      if (/idx\d/.test(key) || (paths.get(filedUnder) ?? exact) !== exact) return false;
      paths.set(filedUnder, exact);
      return !selection.selectionSet || walk({ selectionSet: selection.selectionSet }, here);
    });
  return walk(operation, []);
}

interface Lifted {
  readonly variable: VariableNode;
  readonly value: ArgumentValue;
}

function lift(node: ValueNode, type: GraphQLInputType, index: number): Lifted {
  const variable: VariableNode = { kind: Kind.VARIABLE, name: { kind: Kind.NAME, value: `__argument${index}` } };
  return { variable, value: argumentValue(node, type) };
}

/**
 * Turns arguments into variables, whose values follow graphql-js. graphql-jit would write -0 as 0, and would read an
 * unset variable inside an object as null, which in a write clears the cell.
 */
function liftArguments(schema: GraphQLSchema, document: DocumentNode): { document: DocumentNode; lifted: Lifted[] } {
  const lifted: Lifted[] = [];
  const types = new TypeInfo(schema);
  const visitor = visitWithTypeInfo(types, {
    Argument: {
      leave(node) {
        const type = types.getInputType() as GraphQLInputType;
        const { kind } = node.value;
        if (kind === Kind.ENUM || kind === Kind.BOOLEAN || (kind === Kind.VARIABLE && !isNonNullType(type))) return;
        const argument = lift(node.value, type, lifted.length);
        lifted.push(argument);
        return { ...node, value: argument.variable, written: node.value } satisfies LiftedArgument;
      },
    },
    Document: {
      leave(node) {
        const [operation, ...fragments] = node.definitions as [OperationDefinitionNode];
        const added = lifted.map(({ variable }) => declareCoerced(variable));
        const variableDefinitions = [...(operation.variableDefinitions ?? []), ...added];
        return { ...node, definitions: [{ ...operation, variableDefinitions }, ...fragments] };
      },
    },
  });
  return { document: visit(document, visitor), lifted };
}

/** Compiles a document of one query or mutation, followed by its fragments, if graphql-jit can be trusted with it. */
export function compile(schema: GraphQLSchema, source: DocumentNode): Compiled | undefined {
  if (!isFaithful(schema, source, source.definitions[0] as OperationDefinitionNode)) return undefined;
  const { document, lifted } = liftArguments(schema, source);
  const { compileQuery, isCompiledQuery } = loadJit();
  const compiled = compileQuery(schema, document);
  if (!isCompiledQuery(compiled)) return undefined;
  return (context, variables) => {
    const all = bareObject();
    for (const name in variables) all[name] = variables[name];
    for (const { variable, value } of lifted) all[variable.name.value] = value(variables);
    // It takes NaN for a scalar's way of refusing a value.
    for (const name in all) if (all[name] === undefined || Number.isNaN(all[name])) return undefined;
    return compiled.query(COMPILED, context, all);
  };
}
