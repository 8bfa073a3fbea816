import type { Caller } from '../../base/caller.js';
import { forbidden } from '../../base/errors.js';
import { type Column, isKey } from '../../catalog/keyspace.js';
import { codecFor } from '../../cql/codec-for.js';
import type { Consistency } from '../../cql/consistency.js';
import { ruleValue } from '../../model/source.js';
import { Inserts } from '../../plan/write/insert.js';
import { type Claim, checkEnforceable } from '../../plan/write/ownership.js';
import type { WriteTerms } from '../../plan/write/terms.js';
import { type Input, type InputObject, inputObject, once } from '../builder.js';
import type { TableKit } from '../table-kit.js';

/** What a table's upsert, update and delete share. */
export interface WriteKit extends TableKit {
  /** The columns that the role sees, in the table's order. */
  readonly columns: readonly Column[];
  /** Those of `columns` outside the primary key. */
  readonly cells: readonly Column[];
  readonly inserts: Inserts;
  key(): InputObject;
}

/** A partition key alone names static cells, so a table with those can do without the clustering key. */
export const isRequired = (kit: TableKit, { kind }: { readonly kind: string }): boolean =>
  kind === 'partition' || (kind === 'clustering' && !kit.source.table.hasStatics);

export function newWriteKit(kit: TableKit): WriteKit {
  const { table, fields } = kit.source;
  const columns = table.columns.filter((column) => fields.includes(column));
  const key = once(() => {
    const parts = kit.specs(table.primaryKey, (part) => ({
      type: kit.values.input(part.type),
      required: isRequired(kit, part),
    }));
    const statics = table.hasStatics ? " The partition key alone names the partition's static cells." : '';
    return inputObject(
      kit.builder,
      `${kit.typeName}Key`,
      `The primary key of \`${table.name}\`.${statics}`,
      () => parts,
    );
  });
  const cells = columns.filter((column) => !isKey(column));
  return { ...kit, columns, cells, inserts: new Inserts(table, columns), key };
}

const NO_CLAIMS: readonly Claim[] = [];

/** What the row rules demand of this caller's rows. */
export function claimsOf({ source }: TableKit, caller: Caller): readonly Claim[] {
  if (source.rules.length === 0) return NO_CLAIMS;
  const claims = source.rules.map((rule) => {
    const value = ruleValue(rule, caller);
    if (value) return { column: rule.column, value };
    throw forbidden('Your key or token lacks a claim that the row rules of your role need, so no row is yours.');
  });
  checkEnforceable(claims);
  return claims;
}

const BIGINT = codecFor({ kind: 'bigint' });

export const readTerms = (kit: TableKit, { ttl, timestamp, consistency }: Input): WriteTerms => ({
  ttl: (ttl ?? undefined) as number | undefined,
  timestamp:
    timestamp === undefined || timestamp === null ? undefined : kit.values.encode(BIGINT, timestamp, 'timestamp'),
  consistency: (consistency ?? undefined) as Consistency | undefined,
});

export const TTL_HELP = "Seconds until the written cells expire; 0 for never. By default the table's own.";
export const TIMESTAMP_HELP =
  'The time of the write, in microseconds since 1970; by default now. Not with a condition.';
export const UNSET_HELP =
  'Null, or a variable without a value, counts as leaving it out, unless the gateway runs with `--strict-variables`.';
