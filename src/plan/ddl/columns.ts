import { badInput, limitExceeded, unsupported } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import { type Column, fullName, type Keyspace, type Table } from '../../catalog/keyspace.js';
import { parseType } from '../../cql/parse-type.js';
import type { ColumnDefinition } from '../../cql/schema-statements.js';
import { typesWithin } from '../../cql/types.js';
import type { Profile } from '../../session/services/profile.js';

/** A column as a caller describes it. */
export interface ColumnSpec {
  readonly name: string;
  readonly type: string;
  readonly static?: boolean | null | undefined;
}

/** A table that the caller may change, and those of its columns that the caller sees. */
export interface Subject {
  readonly table: Table;
  readonly visible: readonly Column[];
}

const MAX_NAMES = 2000;

/** Refuses a list of names that repeats one, or is too long to be meant. */
export function checkDistinct(names: readonly string[], where: string): void {
  if (names.length > MAX_NAMES)
    throw limitExceeded(`There are ${names.length} names in ${where}, and the limit is ${MAX_NAMES}.`);
  const seen = new Set<string>();
  const twice = names.find((name) => seen.size === seen.add(name).size);
  if (twice !== undefined) throw badInput(`"${twice}" is in ${where} twice.`);
}

export function defineColumn(spec: ColumnSpec, keyspace: Keyspace, profile: Profile): ColumnDefinition {
  const { name } = spec;
  if (name === '') throw badInput('The name of a column cannot be empty.');
  const type = parseType(spec.type, (userType) => keyspace.types.get(userType));
  for (const part of typesWithin(type)) {
    // The database would load the class of that name.
    if (part.kind === 'custom') throw badInput(`The type of "${name}" is a Java class.`, 'Give a CQL type.');
    if (part.kind === 'counter' && part !== type) throw badInput(`"${name}" has a counter inside another type.`);
    if (profile.missingTypes.includes(part.kind))
      throw unsupported(`${profile.label} has no type ${part.kind}, which "${name}" needs.`);
  }
  return { name, type, static: spec.static === true };
}

/** Checks columns outside the primary key against the kind of table that they are for. */
export function checkCells(cells: readonly ColumnDefinition[], hasCounters: boolean, isClustered: boolean): void {
  for (const column of cells) {
    if (column.static && !isClustered)
      throw badInput(`"${column.name}" cannot be static, because the table has no clustering key.`);
    if ((column.type.kind === 'counter') === hasCounters) continue;
    throw badInput(
      `"${column.name}" does not suit the table: outside the primary key, all columns are counters or none is.`,
      'Keep counters in a table of their own.',
    );
  }
}

export function columnOf({ table, visible }: Subject, name: string): Column {
  const column = visible.find((one) => one.name === name);
  if (column) return column;
  const names = visible.map((one) => one.name);
  throw badInput(`${fullName(table)} has no column "${name}".`, didYouMean(name, names));
}
