import { isKey } from '../../catalog/keyspace.js';
import { type Cql, cql, identifier, join, NOTHING } from '../../cql/statement.js';
import { NATIVE_TYPES } from '../../cql/types.js';
import type { Profile } from '../../session/services/profile.js';
import type { AccessPlan } from '../access.js';
import { type Field, minLength } from '../field.js';
import { EVERYTHING } from '../filter.js';
import type { Running } from './running.js';

/** Where the cells that one `Running` needs stand in the row that the database answers with. */
export interface PartialCells {
  /** The sum, minimum or maximum; for a count, the count. */
  readonly value: number;
  /** How many values went into it. */
  readonly count: number;
  /** The column's minimum, where that is needed to tell whether the other two can be trusted. */
  readonly witness: number | undefined;
  /** The value is a sum of floats, which the database may have had to round. */
  readonly mayRound: boolean;
}

/** A statement that has the database aggregate one unit of a plan. Its first cell is `count(*)`. */
export interface PartialsPlan {
  readonly access: AccessPlan;
  readonly selectList: Cql;
  readonly tail: Cql;
  /** One for each `Running`, in their order. */
  readonly cells: readonly PartialCells[];
  /** The most rows that the coordinator should take from the replicas at a time. */
  readonly pageRows: number;
}

/**
 * CQL adds in the column's own type, so a sum needs a wider one. No type is wider than a double, and a replica would
 * take forever to add the decimals 1e1000000000 and 1, so those two are added in the gateway.
 */
const SUM_CASTS: Readonly<Record<string, Cql>> = {
  tinyint: cql`bigint`,
  smallint: cql`bigint`,
  int: cql`bigint`,
  bigint: cql`varint`,
  counter: cql`varint`,
  float: cql`double`,
};

/** The types in which values that tie also look the same, and whose order no service has a reason to differ on. */
const RANKED: ReadonlySet<string> = new Set([
  ...Object.keys(SUM_CASTS),
  ...['varint', 'double', 'text', 'ascii', 'timestamp', 'date', 'time'],
]);

const COUNTED: ReadonlySet<string> = new Set(NATIVE_TYPES.filter((kind) => kind !== 'duration'));

/** A coordinator holds a page of the values that it aggregates, and nothing tells the gateway how long they are. */
const LONG_VALUE_PAGE_ROWS = 200;

const mayBeLong = ({ field }: Running): boolean =>
  field !== undefined && !isKey(field) && ['text', 'ascii', 'blob'].includes(field.type.kind);

function canAggregate({ kind, field }: Running, profile: Profile): boolean {
  if (!field) return true;
  // Some releases of Cassandra swap min and max on a descending column (CASSANDRA-20295).
  if (field.kind === 'computed' || field.descending) return false;
  if (field.kind !== 'regular' && !profile.aggregatesOnClustering) return false;
  const type = field.type.kind;
  if (kind === 'sum') return type === 'varint' || (profile.castInAggregates && type in SUM_CASTS);
  return kind === 'present' ? COUNTED.has(type) : (kind === 'min' || kind === 'max') && RANKED.has(type);
}

/** CQL refuses to restrict rows when it is asked only for what belongs to their partition. */
function asksOnlyOfPartitions(running: readonly Running[]): boolean {
  const kinds = new Set(running.map(({ field }) => field?.kind));
  return kinds.has('static') && !kinds.has('regular') && !kinds.has('clustering');
}

function sumOf({ name, type }: Field): Cql {
  const wider = SUM_CASTS[type.kind];
  return wider ? cql`sum(cast(${identifier(name)} AS ${wider}))` : cql`sum(${identifier(name)})`;
}

/** Undefined unless the database can keep up every one of `running` over exactly the plan's rows. */
export function planPartials(
  access: AccessPlan,
  running: readonly Running[],
  profile: Profile,
): PartialsPlan | undefined {
  // A look-up gives one row either way, and an aggregate over a table that cannot be cut could not be resumed.
  const inUnits = access.path === 'PARTITION' || (access.path !== 'KEY' && access.ring !== undefined);
  if (!profile.aggregates || !inUnits || access.residual !== EVERYTHING) return undefined;
  // The database cannot be told to stop at a role's limit on rows.
  if (!access.rows.pushDown) return undefined;
  if (!running.every((one) => canAggregate(one, profile)) || asksOnlyOfPartitions(running)) return undefined;

  const calls = [cql`count(*)`];
  const place = (call: Cql): number => {
    const known = calls.findIndex(({ text }) => text === call.text);
    return known < 0 ? calls.push(call) - 1 : known;
  };
  const cells = running.map((one): PartialCells => {
    if (one.kind === 'rows') return { value: 0, count: 0, witness: undefined, mayRound: false };
    const { kind, field } = one;
    const name = identifier(field.name);
    const count = kind === 'present' || kind === 'sum' ? place(cql`count(${name})`) : 0;
    const extreme = kind === 'min' ? cql`min(${name})` : cql`max(${name})`;
    const value = kind === 'present' ? count : place(kind === 'sum' ? sumOf(field) : extreme);
    // CQL takes a zero-length number for a value, and the least of all, so the minimum shows whether there is one.
    const witness = kind !== 'max' && minLength(field) > 0 ? place(cql`min(${name})`) : undefined;
    return { value, count, witness, mayRound: kind === 'sum' && field.type.kind === 'float' };
  });
  const pageRows = running.some(mayBeLong) ? LONG_VALUE_PAGE_ROWS : Number.POSITIVE_INFINITY;
  return { access, selectList: join(calls), tail: NOTHING, cells, pageRows };
}
