import type { Observer } from '../base/events.js';
import { fullName, type Table } from '../catalog/keyspace.js';
import type { Settings } from '../config/settings.js';

/** The GraphQL spelling of a CQL name, before any clash is settled. */
export function spell(name: string): string {
  const camel = name.replace(/(?<=[A-Za-z0-9])_([a-z])/g, (_, letter: string) => letter.toUpperCase());
  const escaped = camel.replace(
    /[^A-Za-z0-9_]/gu,
    (letter) => `_x${letter.codePointAt(0)?.toString(16).toUpperCase()}_`,
  );
  // A name cannot begin with a digit, and two underscores are kept for introspection.
  if (escaped.startsWith('__')) return `_x5F${escaped}`;
  return /^\d|^$/.test(escaped) ? `_${escaped}` : escaped;
}

export const pascal = (name: string): string => name.charAt(0).toUpperCase() + name.slice(1);

/** One set of names that must differ from each other. */
export interface Namespace {
  /** What a warning calls one of them, such as `column of shop.orders`. */
  readonly what: string;
  isReserved(name: string): boolean;
  /** What must differ, where that is more than the name itself. */
  keyOf?(name: string): string;
}

const isPlain = (name: string): boolean => /^[a-z][a-z0-9_]*$/.test(name);

/**
 * GraphQL names by CQL name. In a clash the name that CQL can write without quotes keeps its spelling, and the other
 * gains a trailing underscore. Those of `extras`, which come from the configuration, give way to all others.
 */
export function assignNames(
  space: Namespace,
  observer: Observer,
  names: Iterable<string>,
  extras: Iterable<string> = [],
): Map<string, string> {
  const keyOf = space.keyOf ?? ((name: string) => name);
  const byPrecedence = [...names].sort((a, b) => Number(isPlain(b)) - Number(isPlain(a)) || (a < b ? -1 : 1));
  const all = [...new Set([...byPrecedence, ...extras])];
  const assigned = new Map<string, string>();
  const taken = new Set<string>();
  const tryName = (name: string, spelling: string): boolean => {
    if (space.isReserved(spelling) || taken.has(keyOf(spelling))) return false;
    taken.add(keyOf(spelling));
    assigned.set(name, spelling);
    return true;
  };
  // Every name that can keep its own spelling gets it first, so that no added underscore displaces one.
  for (const name of all.filter((one) => !tryName(one, spell(one)))) {
    let spelling = `${spell(name)}_`;
    while (!tryName(name, spelling)) spelling += '_';
    observer({
      kind: 'warning',
      message: `The ${space.what} "${name}" is served as ${spelling}, because ${spell(name)} is taken.`,
    });
  }
  return assigned;
}

/** Filters, rows and enums give these a meaning of their own. */
const RESERVED_FIELDS: ReadonlySet<string> = new Set([
  'and',
  'or',
  'not',
  'true',
  'false',
  'null',
  '_ttl',
  '_writeTime',
]);

/** The names of a table's columns, computed fields and relations. Hidden ones take part, so every role sees the same. */
export function rowFieldNames(
  table: Table,
  { tables }: Pick<Settings, 'tables'>,
  observer: Observer,
): Map<string, string> {
  const config = tables[fullName(table)];
  return assignNames(
    { what: `column of ${fullName(table)}`, isReserved: (name) => RESERVED_FIELDS.has(name) },
    observer,
    table.columns.map(({ name }) => name),
    [...Object.keys(config?.computed ?? {}), ...Object.keys(config?.relations ?? {})],
  );
}

export const TABLES: Namespace = {
  what: 'table',
  // `...ByKey` is reserved whether or not the other table exists, so that creating that table renames nothing.
  isReserved: (name) => name === 'copyJob' || name === 'copyJobs' || name === '_keyspace' || /.ByKey$/.test(name),
  keyOf: pascal,
};

export const USER_TYPES: Namespace = { what: 'user type', isReserved: () => false, keyOf: pascal };

export const userTypeFields = (type: string): Namespace => ({
  what: `field of the user type ${type}`,
  isReserved: () => false,
});
