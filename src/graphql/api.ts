import type { ExecutionResult, GraphQLSchema } from 'graphql';
import type { Caller } from '../base/caller.js';
import type { Operation } from '../base/operation.js';

/** What the server knows of an operation's context. Its fields may be copied onto another object. */
export interface OperationContext {
  readonly operation: Operation;
}

export interface Example {
  readonly title: string;
  readonly query: string;
}

/** An event of a subscription that is a whole result already. Many subscribers may get it, so none may change it. */
export class SharedResult {
  constructor(readonly result: ExecutionResult) {}
}

export type SchemaFormat = 'sdl' | 'apollo';

/** One keyspace as one role sees it at one moment. A schema change makes a new one and leaves this one working. */
export interface Endpoint {
  readonly schema: GraphQLSchema;
  /** Operations that work on this schema, for GraphiQL's tabs. */
  examples(): readonly Example[];
  /** What `cqlgate schema` prints. */
  print(format: SchemaFormat): Promise<string>;
  /** The context for one operation, whose deadline starts now. */
  begin(caller: Caller): OperationContext;
}

/** All that the server serves. */
export interface Api {
  readonly keyspaces: readonly string[];
  /** The present endpoint; the same object until the keyspace changes. */
  endpoint(keyspace: string, role: string | undefined): Endpoint;
}
