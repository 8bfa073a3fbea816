import { badInput } from '../../base/errors.js';
import type { Column, Table } from '../../catalog/keyspace.js';
import { type Cell, identityOf } from '../../cql/codec.js';
import { codecFor } from '../../cql/codec-for.js';
import { elementsOf } from '../../cql/codecs/elements.js';
import { type Cql, cql, identifier, join, NOTHING, qualified, UNSET } from '../../cql/statement.js';
import { type CqlType, membersOf } from '../../cql/types.js';
import type { Profile } from '../../session/services/profile.js';
import { allOf, EVERYTHING, type Filter } from '../filter.js';
import { type ConditionalChange, checkCondition, type IfClause } from './condition.js';
import type { Inserts, NewRow } from './insert.js';
import { checkKey, type Key, namesRow, partitionOf, sliceOf, whereSlice } from './keys.js';
import { type Claim, checkCell, claimed, guardFilter, guardsOf } from './ownership.js';
import { checkTerms, usingClause, type WriteTerms } from './terms.js';
import { doubles } from './write.js';

/** `kind` is also the name of the argument that it came in. What is removed from a map is a set of its keys. */
export interface Edit {
  readonly kind: 'set' | 'add' | 'remove' | 'increment';
  readonly column: Column;
  readonly value: Cell;
}

export interface UpdateRequest extends WriteTerms {
  readonly key: Key;
  readonly edits: readonly Edit[];
  /** What the row must pass, if it must exist. */
  readonly condition: Filter | undefined;
  readonly claims: readonly Claim[];
}

export type UpdatePlan =
  | { readonly kind: 'idempotent' | 'once' | 'counter'; readonly statement: Cql }
  | { readonly kind: 'conditional'; readonly change: ConditionalChange }
  /** Tried in order until one applies. If none does, the row is another caller's. */
  | { readonly kind: 'guarded'; readonly tries: readonly (readonly Cql[])[] };

export function planUpdate(inserts: Inserts, request: UpdateRequest, profile: Profile): UpdatePlan {
  const { table } = inserts;
  const { key, edits, condition } = request;
  const guards = guardsOf(request.claims);
  checkTerms(table, request, condition !== undefined || guards.length > 0, profile);
  checkRequest(table, request);

  const onRow = edits.some(({ column }) => column.kind === 'regular');
  // The cell that makes a row the caller's must not expire before the others, so a permanent write renews it.
  const isPermanent = (request.ttl ?? table.defaultTtl) === 0;
  const renewed = guards.filter(({ column }) => isPermanent && !edits.some((edit) => edit.column === column));
  const assignments = join([...edits.map(assignment), ...renewed.map(claimed)]);
  const statement = (clause?: IfClause): Cql => {
    // CQL refuses a clustering key in a statement that concerns only static cells.
    const where = whereSlice(table, sliceOf(table, onRow || clause?.onRow ? key : partitionOf(table, key)));
    return cql`UPDATE ${qualified(table)}${usingClause(request)} SET ${assignments}${where}${clause?.text ?? NOTHING}`;
  };

  if (condition) {
    const owned = allOf([condition, guardFilter(guards)]);
    return { kind: 'conditional', change: { table, key, condition: owned, onRow, statement } };
  }
  if (guards.length > 0) {
    const ifOwned = [statement({ text: cql` IF ${join(guards.map(claimed), cql` AND `)}`, onRow })];
    const bare = bareRow(table, key, guards);
    // The third try is for a row that its owner created between the first two.
    return { kind: 'guarded', tries: [ifOwned, [inserts.binder([bare], request, true)(bare), statement()], ifOwned] };
  }
  const once = edits.some(({ kind, column, value }) => kind !== 'remove' && doubles(column.type, value));
  return { kind: table.hasCounters ? 'counter' : once ? 'once' : 'idempotent', statement: statement() };
}

function assignment({ kind, column, value }: Edit): Cql {
  const name = identifier(column.name);
  if (kind === 'set') return cql`${name} = ${value}`;
  return kind === 'remove' ? cql`${name} = ${name} - ${value}` : cql`${name} = ${name} + ${value}`;
}

const bareRow = (table: Table, key: Key, guards: readonly Claim[]): NewRow => ({
  key,
  cells: table.columns.map((column, at) => key[at] ?? guards.find((guard) => guard.column === column)?.value ?? UNSET),
});

function checkRequest(table: Table, { key, edits, claims, condition = EVERYTHING }: UpdateRequest): void {
  checkKey(table, key, () => 'the update');
  checkCondition(table, key, condition);
  if (edits.length === 0) throw badInput('The update changes nothing.', 'Give at least one column a change.');
  for (const [at, part] of key.entries()) checkCell(claims, table.primaryKey[at] as Column, part, 'this key');
  const earlier = new Map<Column, Edit>();
  for (const edit of edits) {
    const { column } = edit;
    if (column.kind === 'regular' && !namesRow(table, key)) {
      throw badInput(
        `"${column.name}" belongs to a row, but the key names only a partition.`,
        'Give the whole primary key, or change only static columns.',
      );
    }
    checkCell(claims, column, edit.value, 'this change');
    const other = earlier.get(column);
    if (other) checkCompatible(other, edit);
    earlier.set(column, edit);
  }
}

/** Two edits of a column share a timestamp, so neither would come after the other. */
function checkCompatible(first: Edit, second: Edit): void {
  const { name } = first.column;
  const hint = 'Use two updates, which run in order.';
  if (first.kind === 'set' || second.kind === 'set')
    throw badInput(`"${name}" is in both ${first.kind} and ${second.kind}.`, hint);
  const codec = codecFor(memberType(first.column));
  const members = new Set(membersIn(first).map((member) => identityOf(codec, member)));
  if (membersIn(second).some((member) => members.has(identityOf(codec, member))))
    throw badInput(`The same element of "${name}" is both added and removed.`, hint);
}

/** The type of a collection's elements, or of a map's keys. */
export const memberType = ({ type }: Column): CqlType => membersOf(type)[0] as CqlType;

/** The elements, or the keys of a map, that an edit of a collection names. */
export function membersIn({ kind, column, value }: Edit): Buffer[] {
  const step = column.type.kind === 'map' && kind !== 'remove' ? 2 : 1;
  return elementsOf(value as Buffer).filter((_, at) => at % step === 0);
}
