import { randomBytes } from 'node:crypto';
import { int32At } from './bytes.js';

/** A timeuuid counts tenths of a microsecond from 1582-10-15, in 60 bits. */
const TICKS_PER_MS = 10_000;
const EPOCH_MS = -12_219_292_800_000;
const LAST_TICK = 2n ** 60n - 1n;

/** The millisecond that a timeuuid was made in. Its 60 bits are divided in two parts, since a double holds only 53. */
export function timeuuidMillis(bytes: Buffer, start: number): number {
  const middleAndHigh = int32At(bytes, start + 4);
  const high = ((middleAndHigh & 0x0fff) << 16) | (middleAndHigh >>> 16);
  const rest = (high % TICKS_PER_MS) * 2 ** 32 + (int32At(bytes, start) >>> 0);
  return Math.floor(high / TICKS_PER_MS) * 2 ** 32 + Math.floor(rest / TICKS_PER_MS) + EPOCH_MS;
}

const ticksAt = (millis: number): bigint => BigInt(Math.max(0, millis - EPOCH_MS)) * BigInt(TICKS_PER_MS);

/** `tail` fills the last eight bytes, which hold no time. */
function timeuuidOf(ticks: bigint, tail: number | Buffer): Buffer {
  const bytes = Buffer.alloc(16, tail);
  bytes.writeUInt32BE(Number(ticks & 0xffff_ffffn), 0);
  bytes.writeUInt16BE(Number((ticks >> 32n) & 0xffffn), 4);
  bytes.writeUInt16BE(Number(ticks >> 48n) | 0x1000, 6);
  return bytes;
}

/** Whether any timeuuid is as late as this. */
export const isWithinTimeuuids = (millis: number): boolean => ticksAt(millis) <= LAST_TICK;

/** What CQL's `minTimeuuid` gives: Cassandra orders the last eight bytes as signed ones. */
export const leastTimeuuid = (millis: number): Buffer => timeuuidOf(ticksAt(millis), 0x80);

export const GREATEST_TIMEUUID: Buffer = timeuuidOf(LAST_TICK, 0x7f);

/** A clock sequence and a node. RFC 9562 marks a node that is no network address by its multicast bit. */
function randomTail(): Buffer {
  const tail = randomBytes(8);
  tail[0] = ((tail[0] as number) & 0x3f) | 0x80;
  tail[2] = (tail[2] as number) | 1;
  return tail;
}

let latest: { millis: number; ticks: bigint; readonly tail: Buffer } | undefined;

/** Unique, and later than the one before unless the clock was set back. Then it follows the clock, as another node. */
export function newTimeuuid(): Buffer {
  const millis = Date.now();
  const ticks = ticksAt(millis);
  if (!latest || millis < latest.millis) latest = { millis, ticks, tail: randomTail() };
  else Object.assign(latest, { millis, ticks: ticks > latest.ticks ? ticks : latest.ticks + 1n });
  return timeuuidOf(latest.ticks, latest.tail);
}
