// Turns what each use of a table needs into reads of the database, in an order in which a read that can look its
// partitions up comes after the one that gives their keys.
import { isKey } from '../../catalog/keyspace.js';
import type { AccessPlan } from '../../plan/access.js';
import type { Field } from '../../plan/field.js';
import {
  allOf,
  anyOf,
  conjunctsOf,
  EVERYTHING,
  equals,
  type Filter,
  fieldsIn,
  filterIdentity,
} from '../../plan/filter.js';
import type { OrderTerm } from '../../plan/order.js';
import type { SqlTable } from '../tables.js';
import { type Donor, fieldAt, type Use } from './lineage.js';

/** Key columns whose values are those of a donor's rows. */
export interface LookUp {
  readonly donor: Donor;
  readonly pairs: readonly { readonly field: Field; readonly column: number }[];
}

export interface Read {
  readonly table: SqlTable;
  readonly uses: readonly Use[];
  readonly filter: Filter;
  readonly lookUps: readonly LookUp[];
  /** The first this many rows will do, in `order` if there is one. */
  readonly limit?: number;
  readonly order?: readonly OrderTerm[];
  /** Set if it comes first only in the hope that its table is small, while another could give it keys. */
  readonly isGuess?: boolean;
}

export type PathOf = (table: SqlTable, filter: Filter) => AccessPlan['path'];

type Live = Use & { readonly table: SqlTable };

/** More of the best rows than this are left to SQL, which can spill. */
const MAX_TOP_ROWS = 1000;

/** The types that SQL and Cassandra put in one order. */
const SAME_ORDER = /^(text|ascii|blob|boolean|(tiny|small|big|var)?int|counter|date|time|timestamp)$/;
/** Likewise, but that Cassandra tells apart values that tie in SQL, such as the two zeros. */
const FINER_ORDER = /^(float|double|decimal)$/;

/** Finding an order takes time that grows with the square of the uses. */
const MAX_LINKED_USES = 32;

const STAND_IN = Buffer.alloc(16, 1);

export const filterOf = (use: Use): Filter => allOf(use.filters);

const byKey = (path: AccessPlan['path']): boolean => path === 'KEY' || path === 'PARTITION';

/** A filter of the shape that a read will have once its keys are known. */
export function withStandIns(filter: Filter, lookUps: readonly LookUp[]): Filter {
  const fields = [...new Set(lookUps.flatMap(({ pairs }) => pairs.map(({ field }) => field)))];
  const others = conjunctsOf(filter).filter((part) => !fieldsIn(part).some((field) => fields.includes(field)));
  return allOf([...others, ...fields.map((field) => equals(field, STAND_IN))]);
}

/** The limit of a use, if a read can keep to it. */
function limitOf({ limit, order: keys }: Use): Pick<Read, 'limit' | 'order'> {
  if (limit === undefined || !keys) return { limit };
  const order = keys.flatMap((key, index): OrderTerm[] => {
    const field = fieldAt(key);
    const kind = field?.type.kind ?? '';
    const agrees = SAME_ORDER.test(kind) || (FINER_ORDER.test(kind) && index === keys.length - 1);
    return field && agrees && key.direction.endsWith('LAST')
      ? [{ field, descending: key.direction.startsWith('DESC') }]
      : [];
  });
  const isPlain = order.length === keys.length && new Set(order.map(({ field }) => field)).size === keys.length;
  return isPlain && limit <= MAX_TOP_ROWS ? { limit, order } : {};
}

const isLimited = (use: Use): boolean => limitOf(use).limit !== undefined;

function together(uses: readonly Live[]): Read {
  const filters = new Map(uses.map(filterOf).map((filter) => [filterIdentity(filter), filter]));
  const [first] = uses as [Live];
  return { table: first.table, uses, filter: anyOf([...filters.values()]), lookUps: [] };
}

class Scheduler {
  readonly #live: readonly Live[];
  readonly #pending: Set<Live>;
  readonly #paths: ReadonlyMap<Use, AccessPlan['path']>;

  constructor(
    uses: readonly Use[],
    private readonly pathOf: PathOf,
    private readonly large: ReadonlySet<SqlTable>,
  ) {
    this.#live = uses.filter((use): use is Live => use.table !== undefined);
    this.#pending = new Set(this.#live);
    this.#paths = new Map(this.#live.map((use) => [use, pathOf(use.table, filterOf(use))]));
  }

  *reads(): Iterable<Read> {
    while (this.#pending.size > 0) {
      const read = this.#next([...this.#pending]);
      for (const use of read.uses) this.#pending.delete(use as Live);
      yield read;
    }
  }

  #next(pending: readonly Live[]): Read {
    const isKeyed = (use: Use): boolean => byKey(this.#paths.get(use) as AccessPlan['path']);
    const mustScan = (use: Live): boolean =>
      this.#paths.get(use) === 'SCAN' && !isLimited(use) && this.#lookUps(use, () => true).length === 0;
    const like = (use: Live, test: (other: Live) => boolean): Read =>
      together(pending.filter((other) => other.table === use.table && (other === use || test(other))));

    // All of a table holds what any other use of it needs.
    const whole = pending.find((use) => filterOf(use) === EVERYTHING && mustScan(use));
    if (whole) return like(whole, () => true);
    const limited = pending.find(isLimited);
    if (limited) return { ...together([limited]), ...limitOf(limited) };
    const keyed = pending.find(isKeyed);
    if (keyed) return like(keyed, isKeyed);
    const scanned = pending.find(mustScan);
    if (scanned) return like(scanned, mustScan);
    for (const use of pending) {
      const lookUps = this.#lookUps(use, (donor) => !this.#pending.has(donor as Live));
      if (lookUps.length > 0) return { ...together([use]), lookUps };
    }
    // What is left has an index, or could be looked up by one another. A filter promises the fewest keys.
    const first =
      pending.find((use) => this.#paths.get(use) === 'INDEX') ??
      pending.find((use) => filterOf(use) !== EVERYTHING) ??
      pending.find((use) => !this.large.has(use.table)) ??
      (pending[0] as Live);
    const identity = filterIdentity(filterOf(first));
    const read = like(first, (other) => filterOf(first) === EVERYTHING || filterIdentity(filterOf(other)) === identity);
    const isUntouched = this.#live.every(
      (use) => this.#pending.has(use) || !pending.some(({ table }) => table === use.table),
    );
    const hasRival = pending.some(({ table }) => table !== first.table && !this.large.has(table));
    return { ...read, isGuess: read.filter === EVERYTHING && isUntouched && hasRival };
  }

  /** None unless they make a read by key of it. */
  #lookUps(use: Live, isReady: (donor: Use) => boolean): LookUp[] {
    if (this.#live.length > MAX_LINKED_USES) return [];
    const links = use.links.filter(
      ({ field, from }) => isKey(field) && this.#mayGive(from.donor.use) && isReady(from.donor.use),
    );
    const lookUps = [...new Set(links.map(({ from }) => from.donor))].map((donor) => ({
      donor,
      pairs: links
        .filter(({ from }) => from.donor === donor)
        .map(({ field, from }) => ({ field, column: from.column })),
    }));
    return lookUps.length > 0 && byKey(this.pathOf(use.table, withStandIns(filterOf(use), lookUps))) ? lookUps : [];
  }

  /** Beside another read of its table, SQL could take other rows for a limit than those whose keys were looked up. */
  #mayGive(donor: Use): boolean {
    return !isLimited(donor) || !this.#live.some((other) => other !== donor && other.table === donor.table);
  }
}

/** @param large Tables that are known to have too many rows to give keys. The reads before a guess do not depend on them. */
export const planReads = (uses: readonly Use[], pathOf: PathOf, large: ReadonlySet<SqlTable>): Read[] => [
  ...new Scheduler(uses, pathOf, large).reads(),
];
