import { badInput } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import { type Column, fullName, isKey, type Table } from '../../catalog/keyspace.js';
import { typeName } from '../../cql/type-name.js';
import type { Field } from '../field.js';
import { fits } from './fit.js';

/** A field to copy, and the name that it has in the target. */
export interface Route {
  readonly from: Field;
  readonly to: string;
}

export interface Pair {
  readonly from: Field;
  readonly to: Column;
}

/** Which field of a source fills which column of a target. */
export interface Mapping {
  readonly source: Table;
  readonly target: Table;
  /** In the order of the target's columns, so its primary key comes first. */
  readonly pairs: readonly Pair[];
  /** Columns of the source's primary key that are not in the target's. With any, two rows may become one. */
  readonly droppedKey: readonly Column[];
}

export interface Rename {
  readonly from: string;
  readonly to: string;
}

const namesOf = (named: readonly { readonly name: string }[]): string[] => named.map(({ name }) => name);

export const quotedNames = (named: readonly { readonly name: string }[]): string =>
  named.map(({ name }) => `"${name}"`).join(', ');

export const firstRepeated = (names: readonly string[]): string | undefined =>
  names.find((name, index) => names.indexOf(name) < index);

export function routesFor(fields: readonly Field[], renames: readonly Rename[]): Route[] {
  const copied = namesOf(fields);
  const unknown = renames.find(({ from }) => !copied.includes(from));
  if (unknown)
    throw badInput(`rename names "${unknown.from}", which is not a copied column.`, didYouMean(unknown.from, copied));
  const twice = firstRepeated(renames.map(({ from }) => from));
  if (twice !== undefined) throw badInput(`rename names "${twice}" twice.`);
  if (renames.some(({ to }) => to === '')) throw badInput('rename gives a column an empty name.');

  const routes = fields.map((from) => ({ from, to: renames.find((one) => one.from === from.name)?.to ?? from.name }));
  const shared = firstRepeated(routes.map(({ to }) => to));
  if (shared !== undefined) throw badInput(`Two columns would be copied into "${shared}".`);
  return routes;
}

function pairFor({ from, to: name }: Route, target: Table, writable: readonly Column[]): Pair {
  const to = writable.find((column) => column.name === name);
  if (!to) {
    const ways = 'Leave it out with columns, or send it elsewhere with rename.';
    throw badInput(`${fullName(target)} has no column "${name}".`, didYouMean(name, namesOf(writable)) ?? ways);
  }
  if (fits(from.type, to.type)) return { from, to };
  const [given, wanted] = [typeName(from.type), typeName(to.type)];
  throw badInput(
    `"${from.name}" is of type ${given}, but "${name}" of ${fullName(target)} is of ${given === wanted ? 'another type of that name' : `type ${wanted}`}.`,
    'A copy does not convert values.',
  );
}

/** Throws unless every route ends in one of the `writable` columns, of its own type, and the target's key is filled. */
export function mapColumns(source: Table, target: Table, routes: readonly Route[], writable = target.columns): Mapping {
  if (target.baseTable !== undefined)
    throw badInput(`${fullName(target)} is a materialized view, which cannot be written.`);
  const found = routes.map((route) => pairFor(route, target, writable));
  const pairs = target.columns.flatMap((column) => found.find(({ to }) => to === column) ?? []);
  const unfilled = target.primaryKey.filter((column) => !pairs.some(({ to }) => to === column));
  if (unfilled.length > 0) {
    throw badInput(
      `Nothing is copied into ${quotedNames(unfilled)} of the primary key of ${fullName(target)}.`,
      'Add the column to columns, or fill it from another with rename.',
    );
  }
  if (target.hasCounters && pairs.every(({ to }) => isKey(to)))
    throw badInput(`${fullName(target)} holds a row only with a counter, and none is copied.`);
  const droppedKey = source.primaryKey.filter((column) => !pairs.some(({ from, to }) => from === column && isKey(to)));
  return { source, target, pairs, droppedKey };
}

/** Whether rows that differ in `from` may meet in one partition of the target, whose static cell they then share. */
export function sharesStatic({ source, pairs }: Mapping, { from, to }: Pair): boolean {
  if (to.kind !== 'static') return false;
  const decisive = from.kind === 'static' || from.kind === 'partition' ? source.partitionKey : source.primaryKey;
  return !decisive.every((column) => pairs.some((pair) => pair.from === column && pair.to.kind === 'partition'));
}

export const canMerge = (mapping: Mapping): boolean =>
  mapping.droppedKey.length > 0 || mapping.pairs.some((pair) => sharesStatic(mapping, pair));
