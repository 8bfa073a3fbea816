// The life of one query: check, declare, bind, plan, load, run. All of it is one transaction of the engine's, so that
// `now()` is the same in the plan as in the run, and nothing is left afterwards.
import type { Batch, SqlColumn } from '../child/protocol.js';
import { type Needs, needsOf, wholeTables } from '../plan/uses.js';
import { StatementFailed } from '../process/engine.js';
import { labelOf } from '../tables.js';
import { lex } from '../text/lex.js';
import { worded } from '../text/mistakes.js';
import { asTyped, type FilledText, fillIn } from '../text/parameters.js';
import { foldName, type Typing, Unfit, USUAL_TYPING } from '../types/sql-type.js';
import { type Declared, declare } from './declare.js';
import { Loader, type SqlScan } from './loader.js';
import type { Scope } from './scope.js';

export interface QueryRequest {
  readonly text: string;
  readonly params?: readonly unknown[];
  /** The most rows that will be taken. */
  readonly first?: number;
  /** What to begin with, in place of the usual. */
  readonly typing?: Typing;
}

/** A query that is bound and planned. */
export class Query {
  readonly #loader: Loader;

  constructor(
    private readonly scope: Scope,
    readonly typing: Typing,
    private readonly declared: Declared,
    /** With its parameters filled in, and no semicolon. */
    readonly text: string,
    readonly columns: readonly SqlColumn[],
    readonly needs: Needs,
  ) {
    this.#loader = new Loader(scope, typing, needs.uses);
  }

  get scans(): SqlScan[] {
    return this.#loader.scans;
  }

  /** Once it is loaded: for each column, how many places to show of a decimal that was stored. */
  get places(): number[] {
    return this.needs.sources.map((sources) => this.#loader.placesOf(sources));
  }

  load(): Promise<void> {
    return this.#loader.load(this.declared.tables.values());
  }

  /** Runs it, once it is loaded. */
  async *batches(maxRows = Number.POSITIVE_INFINITY, maxBytes?: number): AsyncIterable<Batch> {
    const { engine, execution } = this.scope;
    execution.operation.check();
    await engine.call('start', this.text, this.places);
    for (let left = maxRows; left > 0; ) {
      const batch = await engine.call('next', left, maxBytes);
      // An interrupted result may seem to have ended.
      execution.operation.check();
      if (!batch) return;
      left -= batch.rows.length;
      yield batch;
    }
  }

  /** Runs a statement that is made from its text and that tells how many rows it wrote. */
  async count(statement: string): Promise<number> {
    return Number(await this.scope.engine.call('rows', statement));
  }

  /** Keeps what has been created since it was loaded. */
  async commit(): Promise<void> {
    await this.scope.engine.call('commit', this.declared.drop);
  }
}

function reachable({ tables }: Declared, { keyspace }: Scope): string[] {
  return [...tables.values()]
    .flatMap((table) => [labelOf(table), ...(table.keyspace === keyspace ? [table.name] : [])])
    .map(foldName);
}

/**
 * Prepares a query and gives it to `work`. If a stored value needs a wider SQL type, that shows while the query is
 * loaded, and `work` is called again with another.
 */
export async function withQuery<T>(
  scope: Scope,
  request: QueryRequest,
  work: (query: Query) => Promise<T>,
): Promise<T> {
  const { engine, definitions = [] } = scope;
  const typed = lex(request.text).clean.replace(/;\s*$/, '');
  let text: FilledText | undefined = asTyped(typed);
  let typing = request.typing ?? USUAL_TYPING;

  const attempt = async (): Promise<T> => {
    const declared = declare(typed, scope, typing);
    text = asTyped(typed);
    const parameters = await engine.call('inspect', typed, engine.sealed ? reachable(declared, scope) : undefined);
    const filled = fillIn(typed, parameters, request.params ?? []);
    text = undefined;
    await engine.call('begin', declared.create);
    text = filled;
    const columns = await engine.call('describe', filled.text);
    // Over cached rows alone, a plan would only tell how many places their decimals show.
    const needsPlan = declared.tables.size > 0 || columns.some(({ type }) => type.includes('DECIMAL'));
    const json = needsPlan ? await engine.call('plan', filled.text) : undefined;
    const needs = (json && needsOf(json, declared.tables, request.first)) || wholeTables(declared.tables);
    return work(new Query(scope, typing, declared, filled.text, columns, needs));
  };

  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (error instanceof Unfit && error.wider) typing = { ...typing, ...error.wider };
      else if (!(error instanceof StatementFailed)) throw error;
      else {
        scope.execution.operation.check();
        throw worded(error.detail, text, { ...scope, others: definitions.map(({ name }) => name) });
      }
    } finally {
      if (engine.alive) await engine.call('rollBack').catch((error: Error) => engine.kill(error));
    }
  }
}
