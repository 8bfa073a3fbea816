import type { Caller } from '../base/caller.js';
import type { Column, Keyspace, Table } from '../catalog/keyspace.js';
import type { Right } from '../config/settings.js';
import { ValueError } from '../cql/codec.js';
import type { Field } from '../plan/field.js';
import { allOf, type Filter, NO_ROWS } from '../plan/filter.js';
import { ruleTest } from '../plan/row-rules.js';

/** A caller sees and changes only the rows in which `column` equals this claim of theirs. */
export interface RowRule {
  readonly column: Column;
  readonly claim: string;
}

export interface Relation {
  readonly name: string;
  readonly target: Source;
  /** Each column of this table, with the target's column that must equal it. */
  readonly on: readonly (readonly [Column, Column])[];
  /** Whether `on` covers the target's primary key, so that there is one row at most. */
  readonly toOne: boolean;
}

/** A table as one role may use it. */
export interface Source {
  readonly table: Table;
  /** What the role may do, less what the table or `--read-only` rules out. Never empty. */
  readonly rights: ReadonlySet<Right>;
  /** The columns and computed fields that the role sees. The primary key is always among them. */
  readonly fields: readonly Field[];
  /** Those that it does not see. */
  readonly hidden: readonly Field[];
  /** Those of `hidden` that other roles may see: nothing derived from them is served to this one. */
  readonly withheld: readonly Field[];
  readonly rules: readonly RowRule[];
  readonly relations: readonly Relation[];
}

/** A read-only, filtered root field over a table. */
export interface View {
  readonly name: string;
  readonly source: Source;
  /** As in a query. */
  readonly filter: Readonly<Record<string, unknown>>;
}

/** What is served of one keyspace to one role. */
export interface Model {
  readonly keyspace: Keyspace;
  readonly role: string | undefined;
  readonly sources: readonly Source[];
  readonly views: readonly View[];
}

/** The value that a rule demands of this caller's rows; undefined if the claim is absent or no value of the column. */
export function ruleValue({ column, claim }: RowRule, caller: Caller): Buffer | undefined {
  const value = Object.hasOwn(caller.claims, claim) ? caller.claims[claim] : undefined;
  if (value === undefined || value === null || value === '') return undefined;
  // Tokens tend to carry ids as strings, whatever the column's type.
  const isInt = ['tinyint', 'smallint', 'int'].includes(column.type.kind);
  try {
    return column.codec.encode(
      isInt && typeof value === 'string' && /^(0|-?[1-9]\d*)$/.test(value) ? Number(value) : value,
    );
  } catch (error) {
    if (error instanceof ValueError) return undefined;
    throw error;
  }
}

/** The rows that the rules leave to this caller: none, if a claim is missing. */
export const scopeOf = (rules: readonly RowRule[], caller: Caller): Filter =>
  allOf(
    rules.map((rule) => {
      const value = ruleValue(rule, caller);
      return value ? ruleTest(rule.column, value) : NO_ROWS;
    }),
  );
