import DataLoader from 'dataloader';
import type { Caller } from '../../base/caller.js';
import { traced } from '../../base/trace.js';
import type { Consistency } from '../../cql/consistency.js';
import type { Page } from '../../cql/page.js';
import type { Execution } from '../../engine/execution.js';
import { lookUp } from '../../engine/read/look-up.js';
import { type Source, scopeOf } from '../../model/source.js';
import { type Explanation, explain } from '../../plan/explain.js';
import type { Selector } from '../../plan/field.js';
import { allOf, EVERYTHING, type Filter } from '../../plan/filter.js';
import { keyIdentity } from '../../plan/key-reads.js';
import { type LookupPlan, planLookup } from '../../plan/lookup.js';
import { checkTimesReadable } from './cell-times.js';
import type { Projection, Row } from './row.js';

export interface RowRequest {
  readonly source: Source;
  /** The primary key. */
  readonly key: readonly Buffer[];
  readonly projection: Projection;
  /** What the row must match besides the caller's rules, such as a view's filter. */
  readonly filter?: Filter;
  readonly consistency?: Consistency | undefined;
}

/** Most look-ups have no rules and share their key with no other, so their plan depends on the projection alone. */
const plainPlans = new WeakMap<Projection, LookupPlan>();

/**
 * Fetches rows by key for one operation. Requests made together for one row share a statement, whatever columns each
 * selects. Nothing is kept from one batch to the next, so a row read after a write shows that write.
 */
export class RowLoader {
  #loader: DataLoader<RowRequest, Row | null> | undefined;

  constructor(
    private readonly execution: Execution,
    private readonly caller: Caller,
  ) {}

  /** The row, or null if there is none that the caller may see. A request that is `alone` waits for no batch. */
  load(request: RowRequest, alone = false): Promise<Row | null> {
    for (const field of request.projection.timed) checkTimesReadable(this.execution.session.profile, field);
    if (alone) return this.#fetch([request])[0] as Promise<Row | null>;
    this.#loader ??= new DataLoader((requests) => this.#loadBatch(requests), { cache: false });
    return this.#loader.load(request);
  }

  /** Each answer is a promise of its own, so that one slow or failed look-up holds up no other. */
  async #loadBatch(requests: readonly RowRequest[]): Promise<(Row | null)[]> {
    const answers = requests.length === 1 ? this.#fetch(requests) : this.#fetchEach(requests);
    return answers as unknown as (Row | null)[];
  }

  #fetchEach(requests: readonly RowRequest[]): Promise<Row | null>[] {
    const filters: (Filter | undefined)[] = [];
    const groups = new Map<string, RowRequest[]>();
    for (const request of requests) {
      if (!filters.includes(request.filter)) filters.push(request.filter);
      const identity = `${request.source.table.name} ${request.consistency} ${filters.indexOf(request.filter)} ${keyIdentity(request.key)}`;
      groups.get(identity)?.push(request) ?? groups.set(identity, [request]);
    }
    const answers = new Map<RowRequest, Promise<Row | null>>();
    for (const group of groups.values()) {
      for (const [index, answer] of this.#fetch(group).entries()) answers.set(group[index] as RowRequest, answer);
    }
    return requests.map((request) => answers.get(request) as Promise<Row | null>);
  }

  /** Answers requests for one and the same row. */
  #fetch(group: readonly RowRequest[]): Promise<Row | null>[] {
    const { source, key, projection, filter = EVERYTHING, consistency } = group[0] as RowRequest;
    const scope = source.rules.length > 0 ? allOf([scopeOf(source.rules, this.caller), filter]) : filter;
    const alike = group.every((request) => request.projection === projection);
    const selectors: readonly Selector[] = alike
      ? projection.selectors
      : [...new Set(group.flatMap((one) => one.projection.selectors))];
    const isPlain = alike && scope === EVERYTHING;
    const plan = (isPlain ? plainPlans.get(projection) : undefined) ?? planLookup(source.table, selectors, scope);
    if (isPlain) plainPlans.set(projection, plan);

    const { operation } = this.execution;
    const describe = (): Explanation => explain(plan.scan.access, [plan.statement.text], []);
    operation.notePlan(describe);
    const facts = { action: 'look-up', table: source.table, explain: describe } as const;
    const found = traced(operation, facts, () => lookUp(this.execution, plan, key, consistency));
    const decode = (own: Projection, page: Page | null): Row | null => {
      // A mutation goes on after its result is refused.
      if (operation.result?.failure) throw operation.result.failure;
      return page && (alike ? own.toRow : own.toRowFrom(selectors))(page, 0);
    };
    if (group.length === 1) return [found.then((page) => decode(projection, page))];
    // Thousands of rows may lead to one with a large cell, which is decoded once.
    const rows = new Map<Projection, Promise<Row | null>>();
    return group.map(({ projection: own }) => {
      const row = rows.get(own) ?? found.then((page) => decode(own, page));
      rows.set(own, row);
      return row;
    });
  }
}
