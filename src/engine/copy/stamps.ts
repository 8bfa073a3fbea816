import type { Cell } from '../../cql/codec.js';
import { fieldsOf } from '../../cql/codecs/elements.js';
import type { Page } from '../../cql/page.js';
import { isMultiCell } from '../../cql/types.js';
import type { CopiedColumn, Part, Timed, TimeOptions } from '../../plan/copy/copy-plan.js';

export interface Stamp {
  /** Microseconds. */
  readonly writeTime: bigint;
  /** Seconds; 0 for none. */
  readonly ttl: number;
}

export interface StampedCell {
  readonly column: CopiedColumn;
  readonly value: Buffer;
  /** One for the whole value, or one for each element or field if they differ. A field that is null has none. */
  readonly stamps: readonly (Stamp | undefined)[];
}

/** The cells of a part that are not null, each with the times to write it with. */
export interface StampedPart {
  readonly cells: readonly StampedCell[];
  /** The latest write time and the longest TTL among them. */
  readonly whole: Stamp;
}

/** A row of a page, and when the page was read, on the clock of `performance.now()`. */
export interface SourceRow {
  readonly page: Page;
  readonly index: number;
  readonly readAt: number;
}

export const lifeOf = ({ ttl }: Stamp): number => ttl || Infinity;

export const sameStamp = (a: Stamp, b: Stamp): boolean => a.writeTime === b.writeTime && a.ttl === b.ttl;

export const present = (stamps: readonly (Stamp | undefined)[]): Stamp[] =>
  stamps.filter((stamp) => stamp !== undefined);

export function later(a: bigint, b: bigint): bigint {
  if (a > b) return a;
  return b;
}

/** One stamp for several cells, which lets none of them expire early or lose to an older write. */
export const fold = (stamps: readonly Stamp[]): Stamp =>
  stamps.reduce((a, b) => ({
    writeTime: later(a.writeTime, b.writeTime),
    ttl: lifeOf(a) > lifeOf(b) ? a.ttl : b.ttl,
  }));

export const oldest = (stamps: readonly Stamp[]): Stamp => stamps.reduce((a, b) => (b.writeTime < a.writeTime ? b : a));

/** What is left of a TTL that was read a while ago. It stops at 1, since 0 would make the cell permanent. */
export const ttlLeft = (ttl: Cell | undefined, readAt: number): number =>
  ttl?.length ? Math.max(1, ttl.readInt32BE() - Math.floor((performance.now() - readAt) / 1000)) : 0;

/** The items of what `writetime` or `ttl` gives for a collection or user type. */
export const itemsOf = (list: Cell): Cell[] => (list ? fieldsOf(list.subarray(4)) : []);

function readStamps({ timesAt, hasElements }: Timed, row: SourceRow, times: TimeOptions): (Stamp | undefined)[] {
  if (timesAt === undefined) return [];
  const read = (at: number): Cell[] => {
    const cell = row.page.cell(row.index, at);
    return hasElements ? itemsOf(cell) : [cell];
  };
  const ttls = read(timesAt + 1);
  return read(timesAt).map((writeTime, item) =>
    writeTime?.length
      ? { writeTime: writeTime.readBigInt64BE(), ttl: times.ttl ?? ttlLeft(ttls[item], row.readAt) }
      : undefined,
  );
}

/** Whether no cell of a part tells a write time. */
export function isUntimed({ timed, uncopied }: Part, { page, index }: SourceRow): boolean {
  const lacksTime = ({ timesAt }: Timed): boolean => page.lengthAt(page.start(index, timesAt as number)) <= 0;
  return timed.every(lacksTime) && uncopied.every(lacksTime);
}

/** `startedAt` is the write time of a copy that keeps none. */
export function stampPart(part: Part, row: SourceRow, times: TimeOptions, startedAt: number): StampedPart {
  const read = new Map(part.timed.map((column) => [column, readStamps(column, row, times)]));
  const copied = present([...read.values()].flat());
  const known = [...copied, ...present(part.uncopied.flatMap((column) => readStamps(column, row, times)))];
  const valued = part.columns.flatMap((column) => {
    const value = row.page.cell(row.index, column.at);
    return value ? [{ column, value }] : [];
  });
  const earliest = BigInt(times.earliest ?? startedAt);
  // A cell whose times cannot be read may be permanent beside cells that expire, unless its row or table has one TTL.
  const mayBePermanent =
    times.source !== 'row' && part.defaultTtl === 0 && part.blind.some((at) => row.page.cell(row.index, at));
  const whole = {
    writeTime: known.length > 0 ? fold(copied.length > 0 ? copied : known).writeTime : earliest,
    ttl: times.ttl ?? (mayBePermanent ? 0 : known.length > 0 ? fold(known).ttl : part.defaultTtl),
  };

  const stampsOf = (column: CopiedColumn): StampedCell['stamps'] => {
    const stamps = read.get(column) ?? [];
    const given = present(stamps);
    if (times.kept === 'row') return [whole];
    // It may be older than every other cell of its row.
    if (times.source !== 'row' && part.blind.includes(column.at)) return [{ ...whole, writeTime: earliest }];
    if (given.length === 0) return [whole];
    const byElement = times.kept === 'element' && isMultiCell(column.to.type);
    return byElement && given.some((stamp) => !sameStamp(stamp, given[0] as Stamp)) ? stamps : [fold(given)];
  };
  return { cells: valued.map((cell) => ({ ...cell, stamps: stampsOf(cell.column) })), whole };
}
