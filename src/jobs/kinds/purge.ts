import { badInput, forbidden } from '../../base/errors.js';
import { type Column, findColumn, fullName, type Table } from '../../catalog/keyspace.js';
import { isMultiCell } from '../../cql/types.js';
import { Tempo } from '../../engine/pass/tempo.js';
import { Walker } from '../../engine/pass/walker.js';
import { Purger } from '../../engine/purge/purger.js';
import { isInternalKeyspace } from '../../model/internal-keyspaces.js';
import type { Field } from '../../plan/field.js';
import { planDelete } from '../../plan/write/delete.js';
import { type Claim, guardsOf } from '../../plan/write/ownership.js';
import type { Profile } from '../../session/services/profile.js';
import type { JobRequest } from '../job.js';
import type { JobOrder, Kind, Stage } from '../kind.js';
import { among, openSource } from '../open-source.js';
import { filterOf, requestOf } from '../order.js';
import { demand, PURGE_RIGHTS } from '../rights.js';

export interface PurgeOrder extends JobOrder {
  readonly kind: 'PURGE';
  /** The cells to clear, in place of whole rows. */
  readonly columns?: readonly Field[] | undefined;
  /** What the caller's row rules demand. */
  readonly claims: readonly Claim[];
}

interface StoredPurge extends JobRequest {
  readonly cells?: readonly string[] | undefined;
  /** Microseconds: when it was asked for. */
  readonly timestamp: number;
  readonly guarded: boolean;
}

function cellsOf({ columns, source }: PurgeOrder): Column[] | undefined {
  if (columns?.length === 0) throw badInput('columns is empty.', 'Leave it out to delete whole rows.');
  const computed = columns?.find(({ kind }) => kind === 'computed');
  if (computed) throw badInput(`"${computed.name}" is computed, so it has no cell to clear.`);
  return columns && source.table.columns.filter((column) => columns.includes(column));
}

/** Where a write that comes after the purge's beginning may be lost all the same. */
function* warningsFor(table: Table, guarded: boolean, { label, times }: Profile): Iterable<string> {
  if (table.hasCounters) yield 'A counter that is deleted cannot be used again, and later changes to it are lost.';
  else if (times === 'none')
    yield `${label} does not keep write times by default, so rows that are written while the purge runs may be deleted too.`;
  else if (guarded && times !== 'element' && table.columns.some(({ type }) => isMultiCell(type)))
    yield `${label} cannot tell when a collection was written, so a row in which nothing else changes while the purge runs may be deleted too.`;
}

export const purge: Kind<PurgeOrder, StoredPurge> = {
  async prepare({ session, settings }, _, order) {
    const { source, claims } = order;
    const { table } = source;
    if (table.baseTable !== undefined)
      throw badInput(`${fullName(table)} is a materialized view.`, `Purge its table, ${table.baseTable}.`);
    if (isInternalKeyspace(table.keyspace, settings))
      throw forbidden(`"${table.keyspace}" is a system keyspace or holds the jobs, so nothing in it is purged.`);
    const [columns, guarded] = [cellsOf(order), guardsOf(claims).length > 0];
    const rows = { table, filter: filterOf(order), pushDown: true };
    const none = { keys: undefined, condition: undefined, ttl: undefined, timestamp: undefined };
    // It refuses what a delete refuses.
    planDelete({ ...none, rows, columns, claims, consistency: order.consistency }, session);
    const own = { cells: columns?.map(({ name }) => name), timestamp: session.nextTimestamp(), guarded };
    return {
      request: { ...requestOf(order), kind: 'PURGE', ...own },
      warnings: [...warningsFor(table, guarded, session.profile)],
      rules: source.rules,
    };
  },

  checkRightToResume: (settings, caller, _, source) => demand(settings, caller, source, PURGE_RIGHTS, 'purge'),

  async open(context, request, { reading, writing, mayWrite, admit }) {
    const { session, settings, cache } = context;
    const { rows } = await openSource(context, request, reading);
    const columns = request.cells?.map((name) => {
      const column = findColumn(rows.table, name);
      if (!column) throw badInput(`${fullName(rows.table)} has no column "${name}" any more.`);
      return column;
    });
    const consistency = among(session.profile.writeLevels, request.consistency);
    const execution = { session, settings, cache, operation: writing };
    const pass: Stage['pass'] = (rows, portion) => {
      const purger = new Purger({ ...request, execution, rows, columns, consistency, mayWrite });
      const tempo = new Tempo(reading, request.rowsPerSecond, admit);
      const source = { ...execution, operation: reading };
      return new Walker({ source, rows, selectors: purger.selectors, tempo }, portion, purger);
    };
    return {
      stages: [{ state: 'RUNNING', weight: 1, rows, pass }],
      mayStartOver: false,
      conclude: () => ({ warnings: [] }),
    };
  },
};
