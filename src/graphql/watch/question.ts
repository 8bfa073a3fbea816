import { createHash } from 'node:crypto';
import type { GraphQLResolveInfo } from 'graphql';
import type { Keyspace, Table } from '../../catalog/keyspace.js';
import type { Place } from '../../engine/write-feed.js';
import { type Source, scopeOf } from '../../model/source.js';
import { type AccessPlan, goesByToken } from '../../plan/access.js';
import { filterIdentity } from '../../plan/filter.js';
import { keyIdentity } from '../../plan/key-reads.js';
import type { Context } from '../context.js';
import type { KeyspaceKit } from '../keyspace-kit.js';
import { childrenOf, type Selected, wholeSelectionOf } from '../selection.js';
import type { TableKit } from '../table-kit.js';

/** What one subscriber asked of a `watch...` field. */
export interface Asked {
  readonly keyspace: KeyspaceKit;
  readonly kit: TableKit;
  readonly access: AccessPlan;
  /** Without the interval, which does not change the answer. */
  readonly args: object;
  readonly context: Context;
  readonly info: GraphQLResolveInfo;
}

export interface Question {
  /** Within one schema, equal exactly when the responses must be, however the documents are written. */
  readonly identity: string;
  /** Where a write may change the answer. */
  readonly places: readonly Place[];
  /** Whether what it reads is, in this later snapshot of the keyspace, still what it was. */
  fits(keyspace: Keyspace): boolean;
}

const rowsOf = (connection: readonly Selected[]): Selected[] => [
  ...childrenOf(connection, 'nodes'),
  ...childrenOf(childrenOf(connection, 'edges'), 'node'),
];

/** The tables that the relations selected on a row lead to, however deep. */
function relatedTo(keyspace: KeyspaceKit, kit: TableKit, row: readonly Selected[]): Source[] {
  return kit.source.relations.flatMap((relation) => {
    if (!row.some(({ name }) => name === kit.nameOf(relation))) return [];
    const below = childrenOf(row, kit.nameOf(relation));
    const further = relatedTo(keyspace, keyspace.kitOf(relation.target), relation.toOne ? below : rowsOf(below));
    return [relation.target, ...further];
  });
}

/** Writes reach a materialized view through its table. */
const wholeOf = (table: Table): Place => ({ table: `${table.keyspace}.${table.baseTable ?? table.name}` });

function placeOf(access: AccessPlan): Place {
  const { table } = access.rows;
  if (goesByToken(access) || table.baseTable !== undefined) return wholeOf(table);
  return { ...wholeOf(table), partitions: [...new Set(access.reads.map(({ partition }) => keyIdentity(partition)))] };
}

/** Added columns and indexes do no harm to a read that was planned without them. */
function isKeptIn(keyspace: Keyspace, table: Table): boolean {
  const parts = ({ columns, primaryKey, indexes }: Table): string[] => [
    JSON.stringify(primaryKey.map(({ name, kind, descending }) => [name, kind, descending])),
    ...columns.map(({ name, kind, type }) => JSON.stringify([name, kind, type])),
    ...indexes.map(({ column, kind, target, options }) => JSON.stringify([column.name, kind, target, options])),
  ];
  const now = keyspace.tables.get(table.name);
  const present = new Set(now && parts(now));
  return parts(table).every((part) => present.has(part));
}

/** JSON would write -0 as 0, and an infinite number as null. */
const keepNumbers = (_: string, value: unknown): unknown =>
  typeof value === 'number' ? { '#': Object.is(value, -0) ? '-0' : String(value) } : value;

export function questionOf({ keyspace, kit, access, args, context, info }: Asked): Question {
  const selected = wholeSelectionOf(info);
  const related = [...new Set(relatedTo(keyspace, kit, rowsOf(selected)))];
  const sources = [kit.source, ...related];
  const scopes = sources.map(({ rules }) => filterIdentity(scopeOf(rules, context.caller)));
  const text = JSON.stringify([info.fieldName, info.path.key, args, selected, scopes], keepNumbers);
  let fitting = keyspace.model.keyspace;
  return {
    identity: createHash('sha256').update(text).digest('base64'),
    places: [placeOf(access), ...related.map(({ table }) => wholeOf(table))],
    fits(now) {
      if (now !== fitting && !sources.every(({ table }) => isKeptIn(now, table))) return false;
      fitting = now;
      return true;
    },
  };
}
