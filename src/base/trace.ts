// What the lower layers tell a tracer about one operation. Nothing that passes through here holds a value.

export interface PlanFacts {
  readonly action: 'read' | 'aggregate' | 'look-up' | 'upsert' | 'update' | 'delete';
  readonly table: { readonly keyspace: string; readonly name: string };
  readonly explain?: () => {
    readonly access: string;
    readonly pushedFilters: readonly string[];
    readonly gatewayFilters: readonly string[];
  };
}

export interface StatementFacts {
  /** With markers for its values; one for each statement of a batch. None for a script, which may hold literals. */
  readonly texts: readonly string[];
  readonly consistency: string | undefined;
  readonly pageSize: number | undefined;
  readonly idempotent: boolean;
}

export interface StatementTrace {
  /** The wait for a slot, a rate or the end of a back-off is over. */
  admitted(node: { readonly address: string; readonly port: number } | undefined): void;
  /** An attempt failed, with the protocol's error code if the database answered. */
  setBack(code: string, status: number | undefined): void;
  succeeded(rows: number, requestCharge: number | undefined): void;
  failed(error: unknown): void;
}

export interface Trace {
  /** Statements that `run` sends belong to the plan. */
  plan<T>(facts: PlanFacts, run: () => Promise<T>): Promise<T>;
  /** Undefined for a statement that is only counted. */
  statement(facts: () => StatementFacts): StatementTrace | undefined;
}

/** Runs a plan, in a span of its own if the operation is traced. */
export const traced = <T>(
  { trace }: { readonly trace: Trace | undefined },
  facts: PlanFacts,
  run: () => Promise<T>,
): Promise<T> => (trace ? trace.plan(facts, run) : run());
