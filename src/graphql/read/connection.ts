import { badInput, limitExceeded } from '../../base/errors.js';
import { traced } from '../../base/trace.js';
import type { Column } from '../../catalog/keyspace.js';
import type { Consistency } from '../../cql/consistency.js';
import { type RowPage, readPage } from '../../engine/read/read-page.js';
import { planAccess, type RowSet } from '../../plan/access.js';
import { type Explanation, explain } from '../../plan/explain.js';
import type { Field } from '../../plan/field.js';
import { allOf, type Filter } from '../../plan/filter.js';
import type { Nearest } from '../../plan/nearest.js';
import { planRead, type ReadRequest, readTexts } from '../../plan/read.js';
import { summaryStatements } from '../aggregate/summary.js';
import type { Input } from '../builder.js';
import { type Context, rowSetFor } from '../context.js';
import { readFilter } from '../filter/read-filter.js';
import { readOrderTerm } from '../filter/read-order.js';
import { childrenOf, perSelection, type Selected } from '../selection.js';
import type { TableKit } from '../table-kit.js';
import { checkTimesReadable } from './cell-times.js';
import { projectionOf } from './projection.js';
import type { Projection, Row } from './row.js';

export const DEFAULT_PAGE_ROWS = 100;

export interface ConnectionArgs {
  readonly filter?: Input | null;
  readonly orderBy?: readonly Input[] | null;
  readonly nearest?: Input | null;
  readonly first?: number | null;
  readonly after?: string | null;
  readonly last?: number | null;
  readonly before?: string | null;
  readonly consistency?: Consistency | null;
  readonly maxAge?: number | null;
}

/** What `nodes`, `edges` and `pageInfo` ask for between them, under all their aliases. */
const needsOf = perSelection((selected) => {
  const edges = childrenOf(selected, 'edges');
  const pageInfo = childrenOf(selected, 'pageInfo');
  const has = (fields: readonly Selected[], ...names: string[]): boolean =>
    fields.some(({ name }) => names.includes(name));
  return {
    row: [...childrenOf(selected, 'nodes'), ...childrenOf(edges, 'node')],
    cursors: has(edges, 'cursor') || has(pageInfo, 'startCursor', 'endCursor'),
    page: has(selected, 'nodes', 'edges', 'pageInfo'),
  };
});

export interface LoadedPage extends RowPage {
  readonly nodes: readonly Row[];
}

/** A set of rows that a field describes. Its arguments are checked at once; nothing is read until a field needs it. */
export class Connection {
  readonly rows: RowSet;
  readonly maxAge: number | undefined;
  readonly request: ReadRequest;
  readonly #projection: Projection;
  #page: Promise<LoadedPage> | undefined;
  #plan: Explanation | undefined;

  /** `within` is what a view or relation adds to the caller's own filter. */
  constructor(
    readonly kit: TableKit,
    readonly context: Context,
    readonly selected: readonly Selected[],
    args: ConnectionArgs,
    within: Filter,
  ) {
    const needs = needsOf(selected);
    this.#projection = projectionOf(needs.row, kit);
    this.rows = rowSetFor(context, kit.source, allOf([within, readFilter(kit, args.filter)]), args.consistency);
    this.maxAge = args.maxAge ?? undefined;
    if (this.maxAge !== undefined && this.maxAge < 0) throw badInput('maxAge cannot be negative.');
    this.request = {
      rows: this.rows,
      wanted: this.#projection.selectors,
      orderBy: args.orderBy?.map((term, index) => readOrderTerm(kit, term, `orderBy[${index}]`)) ?? [],
      nearest: readNearest(kit, args),
      first: readPageSize(args, context.settings.maxPageRows),
      backward: typeof args.last === 'number',
      after: args.after ?? undefined,
      before: args.before ?? undefined,
      cursors: needs.cursors,
    };
    context.operation.notePlan(() => this.explain([]));
  }

  page(): Promise<LoadedPage> {
    this.#page ??= this.#load();
    return this.#page;
  }

  get plan(): Explanation {
    this.#plan ??= this.explain();
    return this.#plan;
  }

  async #load(): Promise<LoadedPage> {
    const { timed, toRow } = this.#projection;
    for (const field of timed) checkTimesReadable(this.context.session.profile, field);
    const facts = { action: 'read', table: this.rows.table, explain: () => this.explain([]) } as const;
    const loaded = await traced(this.context.operation, facts, () => readPage(this.context, this.request, this.maxAge));
    return { ...loaded, nodes: loaded.rows.map(({ page, row }) => toRow(page, row)) };
  }

  /** The plan of what is selected; of a page of rows, if nothing but the plan is. */
  explain(hidden: readonly Field[] = this.kit.source.hidden): Explanation {
    const { session } = this.context;
    const summary = summaryStatements(this);
    const summaryOnly = !needsOf(this.selected).page && this.selected.some(({ name }) => name !== 'plan');
    if (summaryOnly) return explain(planAccess(this.rows, session), summary, hidden);
    const plan = planRead(this.request, session);
    return explain(plan.scan.access, [...readTexts(plan), ...summary], hidden);
  }
}

function readPageSize({ first, last }: ConnectionArgs, limit: number): number {
  const usual = Math.min(DEFAULT_PAGE_ROWS, limit);
  const backward = typeof last === 'number';
  // `first` has its default whenever it is left out.
  if (backward && (first ?? usual) !== usual)
    throw badInput('first and last cannot go together.', 'Leave out one of them.');
  const [name, size, cursor] = backward ? ['last', last, 'startCursor'] : ['first', first ?? usual, 'endCursor'];
  if (size < 0) throw badInput(`${name} cannot be negative.`);
  if (size > limit)
    throw limitExceeded(
      `${name} is ${size}, and a page holds at most ${limit} rows.`,
      `Follow pageInfo.${cursor} for more.`,
    );
  return size;
}

function readNearest(kit: TableKit, { nearest, orderBy }: ConnectionArgs): Nearest | undefined {
  if (!nearest) return undefined;
  const [entry, ...others] = Object.entries(nearest).filter(([, vector]) => vector !== null && vector !== undefined);
  if (!entry || others.length > 0) throw badInput('nearest must name exactly one column.');
  if (orderBy?.length) throw badInput('nearest is an order of its own, so it cannot go with orderBy.');
  const column = kit.fields.get(entry[0]) as Column;
  return { column, vector: kit.values.encode(column.codec, entry[1], `nearest.${entry[0]}`) };
}
