import type { Table } from '../catalog/keyspace.js';
import { type Domain, domainOf, intersect, isEmpty, predicatesFor } from './domain.js';
import { exactIdentity, type Field, mayBeNull, minLength } from './field.js';
import {
  allOf,
  anyOf,
  conjunctsOf,
  EVERYTHING,
  type Filter,
  isJunction,
  NO_ROWS,
  namesEmpty,
  type Predicate,
} from './filter.js';

/**
 * An equivalent filter in which each field of a conjunction has one list of values or one pair of bounds, as CQL
 * demands, and what contradicts itself is `NO_ROWS`.
 */
export function simplify(table: Table, filter: Filter): Filter {
  if (filter.kind === 'or') return anyOf(filter.parts.map((part) => simplify(table, part)));
  const parts = conjunctsOf(filter).map((part) => (isJunction(part) ? simplify(table, part) : foldNull(table, part)));

  const byField = new Map<Field, Predicate[]>();
  const junctions: Filter[] = [];
  for (const part of conjunctsOf(allOf(parts))) {
    if (isJunction(part)) junctions.push(part);
    else byField.get(part.field)?.push(part) ?? byField.set(part.field, [part]);
  }
  return allOf([...[...byField].map(([field, predicates]) => merge(field, predicates)), ...junctions]);
}

function foldNull(table: Table, predicate: Predicate): Filter {
  if (predicate.kind !== 'null' || mayBeNull(table, predicate.field)) return predicate;
  return predicate.negated ? EVERYTHING : NO_ROWS;
}

function merge(field: Field, predicates: readonly Predicate[]): Filter {
  const wantsNull = (predicate: Predicate): boolean => predicate.kind === 'null' && !predicate.negated;
  if (predicates.some(wantsNull) && !predicates.some(namesEmpty))
    return predicates.every(wantsNull) ? (predicates[0] as Predicate) : NO_ROWS;

  let domain: Domain | undefined;
  const others: Predicate[] = [];
  for (const predicate of predicates) {
    const own = domainOf(predicate);
    if (own) domain = domain ? intersect(field, domain, own) : own;
    else others.push(predicate);
  }
  if (!domain) return allOf(others);

  const rest: Predicate[] = [];
  for (const predicate of others) {
    if (domain.kind === 'points' && domain.values.some((value) => value.length < minLength(field)))
      rest.push(predicate);
    else if (predicate.kind === 'in' && domain.kind === 'points') {
      const excluded = new Set(predicate.values.map((value) => exactIdentity(field, value)));
      domain = { kind: 'points', values: domain.values.filter((value) => !excluded.has(exactIdentity(field, value))) };
    } else if (predicate.kind !== 'null' || !predicate.negated) rest.push(predicate);
  }
  return isEmpty(domain) ? NO_ROWS : allOf([...predicatesFor(field, domain), ...rest]);
}
