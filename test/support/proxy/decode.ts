import { CONSISTENCY_LEVELS } from '../../../src/cql/consistency.js';
import { OPCODES, Reader, splice } from './wire.js';

/** Null is a null, and undefined an unset value. */
export type Value = Buffer | null | undefined;

/** A request as it arrived. */
export interface Seen {
  /** `QUERY`, `EXECUTE`, `BATCH`, `PREPARE`, `OPTIONS` (a heartbeat), `STARTUP` and so on. */
  opcode: string;
  /** `system` is a query on a system table; `other` is whatever executes no statement. */
  kind: 'read' | 'write' | 'ddl' | 'system' | 'other';
  /** The CQL, also of a prepared statement. For a batch, that of its members, one to a line. Trailing space is cut. */
  text: string;
  /** For a batch, those of all its members. */
  values: Value[];
  /** The members of a batch, or else the one statement. */
  statements: { text: string; values: Value[] }[];
  batch?: 'logged' | 'unlogged' | 'counter';
  consistency?: string;
  serialConsistency?: string;
  timestamp?: bigint;
  pageSize?: number;
  pagingState?: Buffer;
  /** It asks for the page after one that the proxy made empty. */
  afterEmptyPage?: boolean;
  /** Numbered from 1, in the order they were opened. */
  connection: number;
  /** On the clock of `performance.now()`. */
  at: number;
  bytes: number;
  /** Whether it was passed on to Cassandra. */
  forwarded: boolean;
  /** The code of the error that the client was given. */
  error?: number;
}

/** Starts the paging state of a page that the proxy made empty. What follows is the state that it was asked with. */
export const EMPTY_PAGE_MARK = Buffer.from('empty page');

function kindOf(text: string): Seen['kind'] {
  if (/^\s*SELECT\b/i.test(text)) return /\bFROM\s+"?system(_\w+)?"?\./i.test(text) ? 'system' : 'read';
  return /^\s*(CREATE|ALTER|DROP|TRUNCATE|USE|DESC)/i.test(text) ? 'ddl' : 'write';
}

/** Reads a request. The frame that comes back is the one to forward. */
export function decode(frame: Buffer, connection: number, texts: Map<string, string>): [Seen, Buffer] {
  const opcode = OPCODES[frame[4]!] ?? 'UNKNOWN';
  const seen: Seen = {
    opcode,
    kind: 'other',
    text: '',
    values: [],
    statements: [],
    connection,
    at: performance.now(),
    bytes: frame.length,
    forwarded: false,
  };
  const reader = new Reader(frame);
  const textOf = (byId: boolean) =>
    byId ? (texts.get(reader.take(reader.short()).toString('hex')) ?? '') : reader.longString().trimEnd();
  const values = () => reader.list(reader.short(), () => reader.value());

  if (opcode === 'PREPARE') seen.text = textOf(false);
  if (opcode === 'BATCH') {
    seen.batch = (['logged', 'unlogged', 'counter'] as const)[reader.byte()];
    seen.statements = reader.list(reader.short(), () => ({ text: textOf(reader.byte() === 1), values: values() }));
    seen.text = seen.statements.map(({ text }) => text).join('\n');
    seen.values = seen.statements.flatMap((statement) => statement.values);
  } else if (opcode === 'QUERY' || opcode === 'EXECUTE') seen.text = textOf(opcode === 'EXECUTE');
  else return [seen, frame];

  seen.kind = kindOf(seen.text);
  seen.consistency = CONSISTENCY_LEVELS[reader.short()];
  const flagsAt = reader.at;
  const flags = reader.byte();
  if (flags & 0x01) seen.values = values();
  if (!seen.batch) seen.statements = [{ text: seen.text, values: seen.values }];
  if (flags & 0x04) seen.pageSize = reader.int();
  const stateAt = reader.at;
  if (flags & 0x08) seen.pagingState = reader.value() ?? undefined;
  const onward = unmark(frame, seen, flagsAt, stateAt);
  if (flags & 0x10) seen.serialConsistency = CONSISTENCY_LEVELS[reader.short()];
  if (flags & 0x20) seen.timestamp = reader.take(8).readBigInt64BE();
  return [seen, onward];
}

function unmark(frame: Buffer, seen: Seen, flagsAt: number, stateAt: number): Buffer {
  const { length } = EMPTY_PAGE_MARK;
  if (!seen.pagingState?.subarray(0, length).equals(EMPTY_PAGE_MARK)) return frame;
  const state = seen.pagingState.subarray(length);
  seen.afterEmptyPage = true;
  seen.pagingState = state.length > 0 ? state : undefined;
  const onward = splice(frame, stateAt + (state.length > 0 ? 4 : 0), stateAt + 4 + length);
  if (state.length > 0) onward.writeInt32BE(state.length, stateAt);
  else onward[flagsAt]! &= ~0x08;
  return onward;
}
