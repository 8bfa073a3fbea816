import {
  createSourceEventStream,
  type DocumentNode,
  type ExecutionResult,
  execute,
  type FieldNode,
  type FragmentDefinitionNode,
  type GraphQLObjectType,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
  type OperationTypeNode,
} from 'graphql';
import { collectFields } from 'graphql/execution/collectFields.js';
import { mapAsyncIterator } from 'graphql/execution/mapAsyncIterator.js';
import { SharedResult } from '../../graphql/api.js';
import { declareCoerced } from './coerced.js';
import { type Compiled, compile } from './compile.js';
import { bareObject, type Variables, variablesCoercer } from './variables.js';

/** Compiling costs as much as dozens of runs, so it waits for a sign that the client repeats itself. */
const COMPILE_ON_RUN = 2;

/** One operation of a valid document, ready to run any number of times. */
export class PreparedOperation {
  readonly type: OperationTypeNode;
  readonly name: string | undefined;
  readonly coerce: (given: Readonly<Variables> | undefined) => Variables;
  readonly #schema: GraphQLSchema;
  readonly #document: DocumentNode;
  readonly #compilable: boolean;
  #compiled: Compiled | undefined;
  #runs = 0;

  /** `schema` comes from `withCoercedType`. */
  constructor(
    schema: GraphQLSchema,
    node: OperationDefinitionNode,
    fragments: readonly FragmentDefinitionNode[],
    compilable: boolean,
  ) {
    const definitions = node.variableDefinitions ?? [];
    const operation = { ...node, variableDefinitions: definitions.map(({ variable }) => declareCoerced(variable)) };
    this.type = node.operation;
    this.name = node.name?.value;
    this.coerce = variablesCoercer(schema, definitions);
    this.#schema = schema;
    this.#document = { kind: Kind.DOCUMENT, definitions: [operation, ...fragments] };
    this.#compilable = compilable;
  }

  /** The fields at the top of the operation that will run with these variables. */
  rootFields(variables: Variables): FieldNode[] {
    const [operation, ...rest] = this.#document.definitions as [OperationDefinitionNode, ...FragmentDefinitionNode[]];
    const fragments = Object.assign(bareObject(), Object.fromEntries(rest.map((node) => [node.name.value, node])));
    const root = this.#schema.getRootType(this.type) as GraphQLObjectType;
    return [...collectFields(this.#schema, fragments, variables, root, operation.selectionSet).values()].flat();
  }

  execute(contextValue: object, variableValues: Variables): ExecutionResult | Promise<ExecutionResult> {
    if (++this.#runs === COMPILE_ON_RUN && this.#compilable) this.#compiled = compile(this.#schema, this.#document);
    return (
      this.#compiled?.(contextValue, variableValues) ??
      execute({ schema: this.#schema, document: this.#document, contextValue, variableValues })
    );
  }

  /** graphql-js's `subscribe`, except that an event which is a result already is not executed again. */
  async subscribe(
    contextValue: object,
    variableValues: Variables,
  ): Promise<AsyncIterable<ExecutionResult> | ExecutionResult> {
    const args = { schema: this.#schema, document: this.#document, contextValue, variableValues };
    const events = await createSourceEventStream(args);
    if (!(Symbol.asyncIterator in events)) return events;
    return mapAsyncIterator(events, (rootValue) =>
      rootValue instanceof SharedResult ? rootValue.result : execute({ ...args, rootValue }),
    );
  }
}
