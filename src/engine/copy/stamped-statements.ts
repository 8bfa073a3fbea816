// CQL gives one TTL and one write time to all that a statement writes, so a row takes a statement for each pair.
import type { Cell } from '../../cql/codec.js';
import { elementsOf, fieldsOf, packElements, packFields } from '../../cql/codecs/elements.js';
import { type Cql, type Param, UNSET } from '../../cql/statement.js';
import type { CopiedColumn, Part, TimeOptions } from '../../plan/copy/copy-plan.js';
import { lifeOf, oldest, present, type Stamp, type StampedCell, type StampedPart, sameStamp } from './stamps.js';

/** Items that share a stamp, by their places. */
interface Group {
  readonly stamp: Stamp;
  readonly places: number[];
}

/** One step of writing a cell: it adds to the column with the statement `add`, or without one replaces it. */
interface Change {
  readonly column: CopiedColumn;
  readonly stamp: Stamp;
  readonly value: Buffer;
  readonly add?: Cql | undefined;
}

export function ttlParam(ttl: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeInt32BE(ttl);
  return bytes;
}

export function bigintParam(value: bigint): Buffer {
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeBigInt64BE(value);
  return bytes;
}

const timeParams = ({ ttl, writeTime }: Stamp, { bindsTtl, kept }: TimeOptions): Buffer[] => [
  ...(bindsTtl ? [ttlParam(ttl)] : []),
  ...(kept === 'none' ? [] : [bigintParam(writeTime)]),
];

function groupsOf(stamps: StampedCell['stamps']): Group[] {
  const groups = new Map<string, Group>();
  stamps.forEach((stamp, place) => {
    if (!stamp) return;
    const identity = `${stamp.writeTime} ${stamp.ttl}`;
    groups.get(identity)?.places.push(place) ?? groups.set(identity, { stamp, places: [place] });
  });
  return [...groups.values()];
}

/** Only neighbours can be appended together, or the list would lose its order. */
function runsOf(stamps: readonly Stamp[]): Group[] {
  const runs: Group[] = [];
  stamps.forEach((stamp, place) => {
    const last = runs.at(-1);
    if (last && sameStamp(last.stamp, stamp)) last.places.push(place);
    else runs.push({ stamp, places: [place] });
  });
  return runs;
}

// Replacing a collection or user type deletes what it held before the statement's write time. So the oldest elements
// replace it and the others are added, in whatever order the statements arrive.

function collectionChanges({ column, value, stamps }: StampedCell): Change[] {
  const { kind } = column.to.type;
  const elements = elementsOf(value);
  const width = kind === 'map' ? 2 : 1;
  const first = oldest(present(stamps));
  const changes = (kind === 'list' ? runsOf(present(stamps)) : groupsOf(stamps)).map(({ stamp, places }): Change => {
    const picked = places.flatMap((place) => elements.slice(place * width, (place + 1) * width));
    const add = kind !== 'list' && sameStamp(stamp, first) ? undefined : column.add[0];
    return { column, stamp, value: packElements(picked, places.length), add };
  });
  return kind === 'list' ? [{ column, stamp: first, value: packElements([]) }, ...changes] : changes;
}

function fieldChanges({ column, value, stamps }: StampedCell): Change[] {
  const fields = fieldsOf(value);
  const first = oldest(present(stamps));
  const isLater = (place: number): boolean => !sameStamp(stamps[place] ?? first, first);
  const later = fields.flatMap((field, place): Change[] =>
    field && isLater(place) ? [{ column, stamp: stamps[place] as Stamp, value: field, add: column.add[place] }] : [],
  );
  return [
    { column, stamp: first, value: packFields(fields.map((field, place) => (isLater(place) ? null : field))) },
    ...later,
  ];
}

function changesOf(cell: StampedCell): Change[] {
  const { column, value, stamps } = cell;
  if (stamps.length === 1) return [{ column, value, stamp: stamps[0] as Stamp }];
  return column.to.type.kind === 'udt' ? fieldChanges(cell) : collectionChanges(cell);
}

/** The statements that write a part, in the order in which they must run. */
export function stampedStatements(
  part: Part,
  key: readonly Cell[],
  { cells, whole }: StampedPart,
  times: TimeOptions,
): Cql[] {
  const changes = cells.flatMap(changesOf);
  const replacing = changes.filter(({ add }) => !add);
  const groups = groupsOf(replacing.map(({ stamp }) => stamp));
  // An INSERT leaves a marker that keeps the row alive. It must last as long as the row's last cell, and no longer.
  const marked = groups.find(({ stamp }) => lifeOf(stamp) >= lifeOf(whole)) ?? { stamp: whole, places: [] };
  const valuesOf = ({ places }: Group): Param[] => {
    const byColumn = new Map(places.map((place) => replacing[place] as Change).map((one) => [one.column, one.value]));
    return part.columns.map((column) => byColumn.get(column) ?? UNSET);
  };
  const change = ({ column, stamp, value, add }: Change): Cql =>
    (add ?? column.assign).bind([...timeParams(stamp, times), value, ...key]);
  const update = (group: Group): Cql =>
    group.places.length === 1
      ? change(replacing[group.places[0] as number] as Change)
      : part.update.bind([...timeParams(group.stamp, times), ...valuesOf(group), ...key]);
  const statements = [
    part.insert.bind([...key, ...valuesOf(marked), ...timeParams(marked.stamp, times)]),
    ...groups.filter((group) => group !== marked).map(update),
    ...changes.filter(({ add }) => add).map(change),
  ];
  if (!times.mayBeByRow || statements.length === 1) return statements;
  // Should the target keep only the last write's times, these are the ones under which nothing expires early.
  return [
    ...statements,
    part.insert.bind([...key, ...part.columns.map((): Param => UNSET), ...timeParams(whole, times)]),
  ];
}
