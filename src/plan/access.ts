import type { Table } from '../catalog/keyspace.js';
import type { Consistency } from '../cql/consistency.js';
import type { TokenRing } from '../cql/token-ring.js';
import type { Profile } from '../session/services/profile.js';
import { allOf, conjunctsOf, EVERYTHING, type Filter, fieldsIn, type Predicate } from './filter.js';
import { coverOf, overlap, partitionBox, WHOLE_TABLE } from './key-boxes.js';
import { type KeyRead, keyReadsFor } from './key-reads.js';
import { boundsAroundIndexes, chooseFiltering, chooseIndex, emptyValueGuards } from './push-down.js';
import { simplify } from './simplify.js';

/** A set of rows: what reads, aggregates, filtered deletes and copies all begin with. */
export interface RowSet {
  readonly table: Table;
  /** With the caller's row rules in it. */
  readonly filter: Filter;
  /** False when every row that is looked at must be counted, which rules out `ALLOW FILTERING`. */
  readonly pushDown: boolean;
  readonly avoidIndexes?: boolean;
  readonly consistency?: Consistency | undefined;
}

/** What the planner knows of the database. A session is one. */
export interface Service {
  readonly profile: Profile;
  readonly cluster: { readonly ring: TokenRing | undefined };
}

/** How to reach a set of rows. */
export interface AccessPlan {
  readonly rows: RowSet;
  readonly path: 'KEY' | 'PARTITION' | 'INDEX' | 'SCAN';
  /** For `KEY` and `PARTITION`; none if the filter contradicts itself. The other paths go by token range. */
  readonly reads: readonly KeyRead[];
  readonly ring: TokenRing | undefined;
  readonly index?: 'sai' | 'legacy';
  /** The parts of the filter that the keys of `reads` take care of. */
  readonly keyed: readonly Filter[];
  /** Relations added to every statement, for an index or under `ALLOW FILTERING`. */
  readonly pushed: readonly Predicate[];
  readonly allowFiltering: boolean;
  /** What the gateway must still test on each row that comes back. */
  readonly residual: Filter;
}

export const goesByToken = (plan: AccessPlan): boolean => plan.path === 'INDEX' || plan.path === 'SCAN';

/**
 * Picks the cheapest path that gives exactly these rows: keys if the filter names partitions, else an index or a scan.
 * With `partition`, a key as it is stored, it gives only the rows of that one.
 */
export function planAccess(
  rows: RowSet,
  { profile, cluster: { ring } }: Service,
  partition?: readonly Buffer[],
): AccessPlan {
  const { table } = rows;
  const conjuncts = conjunctsOf(simplify(table, rows.filter));
  const mayFilter = rows.pushDown && profile.filtering;
  const except = (handled: readonly Filter[], from = conjuncts) => from.filter((part) => !handled.includes(part));
  const filtered = (open: readonly Filter[], pushed: readonly Predicate[]) => ({
    pushed: [...pushed, ...emptyValueGuards(pushed)],
    allowFiltering: pushed.length > 0,
    residual: allOf(except(pushed, open)),
  });

  const byKey = planKeys(table, conjuncts, profile, partition);
  if (byKey) {
    const { reads, keyed } = byKey;
    const open = except(keyed);
    if (reads.length === 0) return { rows, ring, path: 'KEY', reads, keyed: [], ...filtered([EVERYTHING], []) };
    const single = reads.every((read) => read.prefix.length === table.clusteringKey.length);
    const pushed =
      mayFilter && profile.filtersInPartition && !single ? chooseFiltering(table, open, profile, false) : [];
    return { rows, ring, path: single ? 'KEY' : 'PARTITION', reads, keyed, ...filtered(open, pushed) };
  }

  const byToken = { rows, ring, reads: [], keyed: [] };
  const index = profile.indexes && !rows.avoidIndexes ? chooseIndex(table, conjuncts) : undefined;
  if (index) {
    const residual = allOf([...except(index.pushed), ...index.inexact]);
    return { ...byToken, path: 'INDEX', index: index.kind, pushed: index.pushed, allowFiltering: false, residual };
  }
  // Filtering is bounded by a token range, so it needs a ring that can be cut.
  const pushed =
    mayFilter && ring
      ? [...chooseFiltering(table, conjuncts, profile, true), ...boundsAroundIndexes(table, conjuncts)]
      : [];
  return { ...byToken, path: 'SCAN', ...filtered(conjuncts, pushed) };
}

function planKeys(
  table: Table,
  conjuncts: readonly Filter[],
  profile: Profile,
  partition: readonly Buffer[] | undefined,
): { reads: readonly KeyRead[]; keyed: Filter[] } | undefined {
  let boxes = partition ? [partitionBox(table, partition)] : WHOLE_TABLE;
  const exact: Filter[] = [];
  for (const conjunct of conjuncts) {
    const cover = coverOf(conjunct);
    const narrowed = overlap(boxes, cover.boxes);
    if (narrowed && cover.exact) exact.push(conjunct);
    boxes = narrowed ?? boxes;
  }
  const found = keyReadsFor(table, boxes, { guarded: profile.emptyKeys, literal: partition !== undefined });
  if (!found) return undefined;
  const { reads, loose } = found;
  return {
    reads,
    keyed: loose.size === 0 ? exact : exact.filter((part) => !fieldsIn(part).some((field) => loose.has(field))),
  };
}
