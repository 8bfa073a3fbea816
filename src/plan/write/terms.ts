import { badInput, unsupported } from '../../base/errors.js';
import type { Table } from '../../catalog/keyspace.js';
import { codecFor } from '../../cql/codec-for.js';
import type { Consistency } from '../../cql/consistency.js';
import { type Cql, cql, NOTHING } from '../../cql/statement.js';
import type { Profile } from '../../session/services/profile.js';

/** What a caller may say about any write. */
export interface WriteTerms {
  /** Seconds. 0 is for ever, whatever the table's default. */
  readonly ttl: number | undefined;
  /** Microseconds, as the bytes of a `bigint`. */
  readonly timestamp: Buffer | undefined;
  readonly consistency: Consistency | undefined;
}

/** Twenty years, which is Cassandra's limit. */
const MAX_TTL = 630_720_000;

const INT = codecFor({ kind: 'int' });
/** Cassandra keeps the least `bigint` to mean "no timestamp", and setting a collection deletes at one less than its own. */
const LEAST_TIMESTAMP = -(2n ** 63n) + 2n;

export function checkTtl(ttl: number | undefined, name: string): void {
  if (ttl === undefined || (ttl >= 0 && ttl <= MAX_TTL)) return;
  throw badInput(`${name} must be from 0 to ${MAX_TTL} seconds (20 years), and is ${ttl}.`, 'Give 0 for no expiry.');
}

/** Refuses what the database would, before any part of a mutation is sent. */
export function checkTerms(table: Table, terms: WriteTerms, conditional: boolean, profile: Profile): void {
  const { timestamp, consistency } = terms;
  checkTtl(terms.ttl, 'ttl');
  if (timestamp && conditional) {
    throw badInput(
      'A conditional write cannot take a timestamp: the database gives it its own.',
      'Leave out timestamp. A write is conditional with if, ifExists, ifNotExists, or a row rule outside the key.',
    );
  }
  if (timestamp && timestamp.readBigInt64BE() < LEAST_TIMESTAMP)
    throw badInput(`timestamp must be at least ${LEAST_TIMESTAMP}.`);
  if (consistency) checkLevel(table, consistency, conditional, profile);
}

function checkLevel(table: Table, level: Consistency, conditional: boolean, { label, writeLevels }: Profile): void {
  if (level === 'SERIAL' || level === 'LOCAL_SERIAL') {
    if (conditional) return;
    throw badInput(
      `The consistency ${level} is for reads and conditional writes only.`,
      'Add a condition, or write at QUORUM or LOCAL_QUORUM.',
    );
  }
  if (level === 'ANY' && table.hasCounters)
    throw badInput('Counters cannot be changed at the consistency ANY.', 'Write at ONE or above.');
  if (writeLevels && !writeLevels.includes(level))
    throw unsupported(`${label} does not write at the consistency ${level}.`, `Use ${writeLevels.join(' or ')}.`);
}

/** The level for the reads that serve a write: its own, if that suits reads of any kind. Undefined is the default. */
export const readLevelFor = ({ consistency }: WriteTerms): Consistency | undefined =>
  consistency && /^(ANY|EACH_QUORUM|(LOCAL_)?SERIAL)$/.test(consistency) ? undefined : consistency;

/** The values of `usingClause`, in its order. */
export function usingValues({ ttl, timestamp }: WriteTerms): Buffer[] {
  const values = ttl === undefined ? [] : [INT.encode(ttl)];
  if (timestamp) values.push(timestamp);
  return values;
}

/** With a space before it. It names only what was given, since some services refuse either unless a table enables it. */
export function usingClause({ ttl, timestamp }: WriteTerms): Cql {
  if (ttl === undefined) return timestamp ? cql` USING TIMESTAMP ${timestamp}` : NOTHING;
  return cql` USING TTL ${INT.encode(ttl)}${timestamp ? cql` AND TIMESTAMP ${timestamp}` : NOTHING}`;
}
