import type { Column, Table } from '../catalog/keyspace.js';
import { codecFor } from '../cql/codec-for.js';
import { type Cql, cql, identifier, join, NOTHING } from '../cql/statement.js';
import type { TokenRange, TokenRing } from '../cql/token-ring.js';
import type { AccessPlan } from './access.js';
import { predicatesFor } from './domain.js';
import { tokenOf } from './field.js';
import type { Predicate } from './filter.js';
import type { KeyRead } from './key-reads.js';

/** What one statement reads: a slice of a partition, a token range, or the whole of a table whose ring cannot be cut. */
export type Unit = KeyRead | TokenRange | 'table';

export const isRange = (unit: Unit): unit is TokenRange => unit !== 'table' && 'start' in unit;

export const INEQUALITIES = { '<': cql`<`, '<=': cql`<=`, '>': cql`>`, '>=': cql`>=` };

/** A predicate that the planner chose to send. */
function relation(predicate: Predicate): Cql {
  const name = identifier(predicate.field.name);
  switch (predicate.kind) {
    case 'compare':
      return cql`${name} ${INEQUALITIES[predicate.operator]} ${predicate.value}`;
    case 'in':
      return cql`${name} = ${predicate.values[0] as Buffer}`;
    case 'element':
      return cql`${name} CONTAINS ${predicate.value}`;
    case 'key':
      return cql`${name} CONTAINS KEY ${predicate.value}`;
    case 'entry':
      return cql`${name}[${predicate.key}] = ${predicate.value}`;
    default:
      throw new Error(`CQL has no relation for a ${predicate.kind} test.`);
  }
}

/** The relations that name a slice, in a `SELECT` or a `DELETE`. */
export function keyRelations(table: Table, { partition, prefix, range }: KeyRead): Cql[] {
  const values = [...partition, ...prefix];
  const equal = values.map((value, index) => cql`${identifier((table.primaryKey[index] as Column).name)} = ${value}`);
  return range ? [...equal, ...predicatesFor(table.primaryKey[values.length] as Column, range).map(relation)] : equal;
}

const TOKEN_CODECS = { bigint: codecFor({ kind: 'bigint' }), varint: codecFor({ kind: 'varint' }) };

export const readToken = (ring: TokenRing, cell: Buffer): bigint =>
  BigInt(TOKEN_CODECS[ring.type].decode(cell, 0, cell.length) as string);

export function rangeRelations(table: Table, ring: TokenRing, { start, end }: TokenRange): Cql[] {
  const codec = TOKEN_CODECS[ring.type];
  const token = tokenOf(table);
  // Cassandra gives no key the lowest token, but a service with tokens of its own might.
  const after = start === ring.min ? INEQUALITIES['>='] : INEQUALITIES['>'];
  return [cql`${token} ${after} ${codec.encode(String(start))}`, cql`${token} <= ${codec.encode(String(end))}`];
}

function unitRelations({ rows: { table }, ring }: AccessPlan, unit: Unit): Cql[] {
  if (unit === 'table') return [];
  return isRange(unit) ? rangeRelations(table, ring as TokenRing, unit) : keyRelations(table, unit);
}

/** The `WHERE` clause for one unit of a plan, with a space before it; nothing if there is no restriction. */
export function whereClause(plan: AccessPlan, unit: Unit): Cql {
  const relations = [...unitRelations(plan, unit), ...plan.pushed.map(relation)];
  return relations.length > 0 ? cql` WHERE ${join(relations, cql` AND `)}` : NOTHING;
}
