import { badInput, unsupported } from '../../base/errors.js';
import type { Keyspace } from '../../catalog/keyspace.js';
import type { SchemaOptions } from '../../cql/schema-statements.js';
import type { Cql } from '../../cql/statement.js';
import type { Profile } from '../../session/services/profile.js';

/** What to run for one change of the schema. */
export interface SchemaChange {
  /** In order; none if there is nothing to do. */
  readonly statements: readonly Cql[];
  /** Whether success means that something changed. If not, the database's answer tells. */
  readonly certain: boolean;
  /** Whether a snapshot shows the change, for services that make it some time after they answer. */
  shows?(keyspace: Keyspace): boolean;
  /** The name of an index that the change begins to build. */
  readonly index?: string;
}

export const NO_CHANGE: SchemaChange = { statements: [], certain: false };

/** The longest names that Cassandra 5 takes. */
const MAX_LENGTH = { keyspace: 48, table: 222, index: 222 };

export function checkName(what: keyof typeof MAX_LENGTH, name: string): void {
  if (/^\w+$/.test(name) && name.length <= MAX_LENGTH[what]) return;
  throw badInput(`The name of the ${what} must be 1 to ${MAX_LENGTH[what]} letters, digits and underscores.`);
}

export function throughputOptions(throughput: number | undefined, { label, throughputOption }: Profile): SchemaOptions {
  if (throughput === undefined) return {};
  if (throughputOption === undefined)
    throw unsupported(`${label} does not provision throughput in request units.`, 'Leave out throughput.');
  if (throughput < 1) throw badInput('throughput must be a positive number of request units a second.');
  return { [throughputOption]: throughput };
}
