import { type DocumentNode, GraphQLError, type GraphQLSchema, parse } from 'graphql';
import { LRUCache } from 'lru-cache';
import { wrapPlainRows } from '../../graphql/write/plain-rows.js';
import { InvalidRequest, requestError } from '../format-error.js';
import type { Limits } from '../limits/limits.js';
import { checkSelections } from '../limits/selections.js';
import { checkText } from '../limits/text.js';
import { withCoercedType } from './coerced.js';
import { fragmentsOf, operationsOf } from './definitions.js';
import { PreparedOperation } from './prepared-operation.js';
import { validateDocument } from './validate.js';

const CACHE_BYTES = 16 * 1024 * 1024;
/** A document that would take more than this is most likely rows written inline, and will not come again. */
const MAX_ENTRY_BYTES = 2 * 1024 * 1024;
/** Locations double a syntax tree's size, and graphql-js reads the text from its start for each one it reports. */
const MAX_LOCATED_LENGTH = 16 * 1024;
const MAX_COMPILED_SELECTIONS = 300;

/** Upper estimates of the heap that an entry takes, compiled code included. */
const BYTES = { entry: 8192, character: 4, token: 500, selection: 3000 };

function parseDocument(query: string): DocumentNode {
  try {
    return parse(query, { noLocation: query.length > MAX_LOCATED_LENGTH });
  } catch (error) {
    throw error instanceof GraphQLError ? new InvalidRequest([requestError(error, 'GRAPHQL_PARSE_FAILED')]) : error;
  }
}

function choose(operations: readonly PreparedOperation[], name: string | undefined): PreparedOperation {
  if (name === undefined && operations.length === 1) return operations[0] as PreparedOperation;
  const named = operations.find((operation) => name !== undefined && operation.name === name);
  if (named) return named;
  const message =
    name === undefined
      ? 'The document has several operations; "operationName" must say which to run.'
      : `The document has no operation named "${name}".`;
  throw new InvalidRequest([requestError(new GraphQLError(message), 'OPERATION_RESOLUTION_FAILURE')]);
}

/** Turns the text of requests into operations for one schema, and remembers those most recently used. */
export class Documents {
  readonly #cache = new LRUCache<string, PreparedOperation[]>({ maxSize: CACHE_BYTES, maxEntrySize: MAX_ENTRY_BYTES });
  readonly #schema: GraphQLSchema;
  readonly #executable: GraphQLSchema;
  readonly #limits: Limits;

  constructor(schema: GraphQLSchema, limits: Limits) {
    this.#schema = schema;
    this.#executable = withCoercedType(schema);
    this.#limits = limits;
  }

  prepare({ query, operationName }: { query: string; operationName: string | undefined }): PreparedOperation {
    return choose(this.#cache.get(query) ?? this.#read(query), operationName);
  }

  /** Each step is safe only on what the step before it has let through. */
  #read(query: string): PreparedOperation[] {
    const tokens = checkText(query, this.#limits);
    const document = parseDocument(query);
    const selections = checkSelections(document, this.#limits);
    wrapPlainRows(this.#schema, document);
    validateDocument(this.#schema, document);
    const compilable = selections <= MAX_COMPILED_SELECTIONS;
    const fragments = [...fragmentsOf(document).values()];
    const operations = operationsOf(document).map(
      (node) => new PreparedOperation(this.#executable, node, fragments, compilable),
    );
    const each = BYTES.entry + tokens * BYTES.token;
    const size = query.length * BYTES.character + operations.length * each + selections * BYTES.selection;
    this.#cache.set(query, operations, { size });
    return operations;
  }
}
