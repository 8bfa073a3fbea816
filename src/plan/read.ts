import type { Column } from '../catalog/keyspace.js';
import { cql, identifier, NOTHING } from '../cql/statement.js';
import { type AccessPlan, goesByToken, planAccess, type RowSet, type Service } from './access.js';
import { statementTexts } from './explain.js';
import { expression, type Selector, tokenOf } from './field.js';
import { allOf, type Filter } from './filter.js';
import { planLookup } from './lookup.js';
import { annClause, distanceField, type Nearest } from './nearest.js';
import { type Agreement, agreementOf, type OrderTerm, totalOrder } from './order.js';
import { planScan, type ScanPlan } from './scan.js';

/** One page of a set of rows. */
export interface ReadRequest {
  readonly rows: RowSet;
  readonly wanted: readonly Selector[];
  readonly orderBy: readonly OrderTerm[];
  readonly nearest?: Nearest | undefined;
  readonly first: number;
  readonly after?: string | undefined;
  /** Whether cursors will be asked for, which takes the primary key. */
  readonly cursors: boolean;
}

interface Common {
  readonly scan: ScanPlan;
  /** The cells that every page starts with: the request's `wanted`, then those of `position` that it needs too. */
  readonly selectors: readonly Selector[];
  /** The cells that tell a row's place in the order, and so make its cursor. */
  readonly position: readonly Selector[];
}

export type ReadPlan =
  /** By partition key, then as stored. */
  | (Common & { readonly kind: 'keyOrder' })
  /** By token, then as stored. */
  | (Common & { readonly kind: 'tokenOrder' })
  /** The best rows of one pass, which ends early in each slice if it has an `agreement`. */
  | (Common & {
      readonly kind: 'sorted';
      readonly order: readonly OrderTerm[];
      readonly agreement?: Agreement | undefined;
      /** A scan of `position` alone, where the other cells can be looked up for the few rows that win. */
      readonly slim?: ScanPlan | undefined;
    })
  /** The rows that a vector index finds, in one statement. */
  | (Common & { readonly kind: 'search'; readonly order: readonly OrderTerm[] });

export type SortedPlan = ReadPlan & { kind: 'sorted' | 'search' };

const union = (a: readonly Selector[], b: readonly Selector[]): Selector[] => [
  ...a,
  ...b.filter((one) => !a.includes(one)),
];

export function planRead(request: ReadRequest, service: Service): ReadPlan {
  if (request.nearest) return planNearest(request, request.nearest, service);
  const { table } = request.rows;
  const access = planAccess(request.rows, service);
  // Where tokens cannot be compared, the only order that a cursor can resume is that of the key's values.
  if (request.orderBy.length > 0 || (goesByToken(access) && !access.ring)) {
    return planSorted(request, access, totalOrder(table, request.orderBy));
  }
  const kind = goesByToken(access) ? 'tokenOrder' : 'keyOrder';
  const position = kind === 'tokenOrder' ? [expression(tokenOf(table)), ...table.primaryKey] : table.primaryKey;
  const selectors = request.cursors || request.after !== undefined ? union(request.wanted, position) : request.wanted;
  return { kind, position, selectors, scan: planScan(access, selectors) };
}

function planSorted(
  request: ReadRequest,
  access: AccessPlan,
  order: readonly OrderTerm[],
): ReadPlan & { kind: 'sorted' } {
  const position = order.map(({ field }) => field);
  const selectors = union(request.wanted, position);
  const agreement = agreementOf(access, order);
  const outermost = request.rows.table.clusteringKey[0] as Column;
  const tail = agreement?.reversed
    ? cql` ORDER BY ${identifier(outermost.name)} ${outermost.descending ? cql`ASC` : cql`DESC`}`
    : NOTHING;
  const scan = planScan(access, selectors, tail);
  // A row of static cells alone has no key to be looked up by.
  const slim = goesByToken(access) && !request.rows.table.hasStatics ? planScan(access, position) : undefined;
  const saves = slim && slim.fetched.length < scan.fetched.length;
  return { kind: 'sorted', order, agreement, position, selectors, scan, slim: saves ? slim : undefined };
}

/** The index answers a first page. Whatever it cannot answer is an exact pass over the rows, ordered by distance. */
function planNearest(request: ReadRequest, nearest: Nearest, service: Service): ReadPlan {
  const { rows } = request;
  const order = totalOrder(rows.table, [{ field: distanceField(rows.table, nearest), descending: false }]);
  const filter = allOf([rows.filter, { kind: 'null', field: nearest.column, negated: true }]);
  const exact = planSorted(request, planAccess({ ...rows, filter }, service), order);
  const access = planAccess(rows, service);
  const clause = request.after === undefined ? annClause(access, nearest, request.first + 1) : undefined;
  if (!clause) return exact;
  const { position, selectors } = exact;
  const scan = planScan({ ...access, path: 'INDEX', ring: undefined }, selectors, clause);
  return { kind: 'search', order, position, selectors, scan };
}

/** The text of each kind of statement that a first page may send. */
export function readTexts(plan: ReadPlan): string[] {
  if (plan.kind !== 'sorted' || !plan.slim) return statementTexts(plan.scan);
  const { table, filter } = plan.scan.access.rows;
  const lookup = planLookup(table, plan.selectors, filter).statement.text;
  return [...statementTexts(plan.scan), ...statementTexts(plan.slim), lookup];
}

/** The same read over fewer of its rows. Its pages start with the same cells. */
export function narrow({ scan, selectors }: ReadPlan, filter: Filter, service: Service): ScanPlan {
  const { rows } = scan.access;
  return planScan(planAccess({ ...rows, filter: allOf([rows.filter, filter]) }, service), selectors, scan.tail);
}
