import { type Cql, NOTHING } from '../cql/statement.js';
import { type AccessPlan, goesByToken, planAccess, type RowSet, type Service } from './access.js';
import { statementTexts } from './explain.js';
import { expression, type Selector, tokenOf } from './field.js';
import { allOf, type Filter } from './filter.js';
import { planLookup } from './lookup.js';
import { annClause, distanceField, MAX_ANN_ROWS, type Nearest } from './nearest.js';
import { type Agreement, agreementOf, type OrderTerm, reversal, totalOrder } from './order.js';
import { planScan, type ScanPlan } from './scan.js';

/** One page of a set of rows. */
export interface ReadRequest {
  readonly rows: RowSet;
  readonly wanted: readonly Selector[];
  readonly orderBy: readonly OrderTerm[];
  readonly nearest?: Nearest | undefined;
  /** The rows in the page. */
  readonly first: number;
  /** Whether those are the last of the rows between the cursors, and not the first. */
  readonly backward?: boolean;
  readonly after?: string | undefined;
  readonly before?: string | undefined;
  /** Whether cursors will be asked for, which takes the primary key. */
  readonly cursors: boolean;
}

interface Common {
  readonly scan: ScanPlan;
  /** The cells that every page starts with: the request's `wanted`, then those of `position` that it needs too. */
  readonly selectors: readonly Selector[];
  /** The cells that tell a row's place in the order, and so make its cursor. */
  readonly position: readonly Selector[];
  /** Rows are found from the end of the order. */
  readonly backward: boolean;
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
  /** The rows that a vector index finds, in one statement. `widest` finds as many as the index will. */
  | (Common & { readonly kind: 'search'; readonly order: readonly OrderTerm[]; readonly widest: ScanPlan });

export type SortedPlan = ReadPlan & { kind: 'sorted' | 'search' };

const union = (a: readonly Selector[], b: readonly Selector[]): Selector[] => [
  ...a,
  ...b.filter((one) => !a.includes(one)),
];

const isFirstPage = ({ after, before, backward }: ReadRequest): boolean =>
  after === undefined && before === undefined && !backward;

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
  const selectors = request.cursors || !isFirstPage(request) ? union(request.wanted, position) : request.wanted;
  const { backward = false } = request;
  const tail = backward && access.path === 'PARTITION' ? reversal(table) : NOTHING;
  return { kind, position, selectors, backward, scan: planScan(access, selectors, tail) };
}

function planSorted(
  request: ReadRequest,
  access: AccessPlan,
  order: readonly OrderTerm[],
): ReadPlan & { kind: 'sorted' } {
  const position = order.map(({ field }) => field);
  const selectors = union(request.wanted, position);
  const agreement = agreementOf(access, order);
  const { backward = false } = request;
  const tail = agreement && agreement.reversed !== backward ? reversal(request.rows.table) : NOTHING;
  const scan = planScan(access, selectors, tail);
  // A row of static cells alone has no key to be looked up by.
  const slim = goesByToken(access) && !request.rows.table.hasStatics ? planScan(access, position) : undefined;
  const saves = slim && slim.fetched.length < scan.fetched.length;
  return { kind: 'sorted', order, agreement, position, selectors, backward, scan, slim: saves ? slim : undefined };
}

/** The index answers a first page. Whatever it cannot answer is an exact pass over the rows, ordered by distance. */
function planNearest(request: ReadRequest, nearest: Nearest, service: Service): ReadPlan {
  const { rows } = request;
  const order = totalOrder(rows.table, [{ field: distanceField(rows.table, nearest), descending: false }]);
  const filter = allOf([rows.filter, { kind: 'null', field: nearest.column, negated: true }]);
  const exact = planSorted(request, planAccess({ ...rows, filter }, service), order);
  const access = planAccess(rows, service);
  const clause = isFirstPage(request) ? annClause(access, nearest, request.first + 1) : undefined;
  if (!clause) return exact;
  const { position, selectors } = exact;
  const search = (tail?: Cql): ScanPlan => planScan({ ...access, path: 'INDEX', ring: undefined }, selectors, tail);
  const widest = search(annClause(access, nearest, MAX_ANN_ROWS));
  return { kind: 'search', order, position, selectors, backward: false, scan: search(clause), widest };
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

/** The same read within one partition, whose key is given as it is stored. Its pages start with the same cells. */
export function inPartition(
  { scan, selectors, backward }: ReadPlan,
  key: readonly Buffer[],
  service: Service,
): ScanPlan {
  const { rows } = scan.access;
  return planScan(planAccess(rows, service, key), selectors, backward ? reversal(rows.table) : NOTHING);
}
