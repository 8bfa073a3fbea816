// Request frames of the native protocol, version 4. Each is sized first and then written in one piece.
import { type Cql, type Param, UNSET } from '../../cql/statement.js';

export const HEADER_BYTES = 9;
/** Values in a statement, and statements in a batch, are counted in 16 bits. */
export const MAX_COUNT = 0xffff;

const OPCODE = { options: 0x05, query: 0x07, prepare: 0x09, execute: 0x0a, batch: 0x0d };
const FLAG = { values: 0x01, pageSize: 0x04, pagingState: 0x08, serial: 0x10, timestamp: 0x20 };
export const BATCH_TYPE = { logged: 0, unlogged: 1, counter: 2 };

/** What is sent beside a statement. Consistency levels are given by their codes. */
export interface Parameters {
  readonly consistency: number;
  readonly serialConsistency: number | undefined;
  readonly timestamp: number | bigint | undefined;
  readonly pageSize: number | undefined;
  readonly pagingState: Buffer | undefined;
}

export const optionsFrame = (): Buffer => newFrame(OPCODE.options, 0);

export function prepareFrame(text: string): Buffer {
  const frame = newFrame(OPCODE.prepare, 4 + Buffer.byteLength(text));
  writeText(frame, HEADER_BYTES, text);
  return frame;
}

export function queryFrame({ text, params }: Cql, parameters: Parameters): Buffer {
  const frame = newFrame(OPCODE.query, 4 + Buffer.byteLength(text) + valuesSize(params) + parametersSize(parameters));
  writeParameters(frame, writeText(frame, HEADER_BYTES, text), FLAG.values, params, parameters);
  return frame;
}

export function executeFrame(id: Buffer, params: readonly Param[], parameters: Parameters): Buffer {
  const frame = newFrame(OPCODE.execute, 2 + id.length + valuesSize(params) + parametersSize(parameters));
  writeParameters(frame, writeId(frame, HEADER_BYTES, id), FLAG.values, params, parameters);
  return frame;
}

export function batchFrame(
  type: number,
  prepared: readonly { readonly id: Buffer }[],
  statements: readonly Cql[],
  parameters: Parameters,
): Buffer {
  const idOf = (index: number) => (prepared[index] as { id: Buffer }).id;
  let size = 3 + parametersSize(parameters);
  statements.forEach(({ params }, index) => {
    size += 3 + idOf(index).length + valuesSize(params);
  });
  const frame = newFrame(OPCODE.batch, size);
  frame[HEADER_BYTES] = type;
  let at = frame.writeUInt16BE(statements.length, HEADER_BYTES + 1);
  statements.forEach(({ params }, index) => {
    frame[at] = 1; // By id, not by text.
    at = writeValues(frame, writeId(frame, at + 1, idOf(index)), params);
  });
  writeParameters(frame, at, 0, undefined, parameters);
  return frame;
}

export function valuesSize(params: readonly Param[]): number {
  let size = 2 + 4 * params.length;
  for (const param of params) if (param !== null && param !== UNSET) size += param.length;
  return size;
}

function newFrame(opcode: number, bodyBytes: number): Buffer {
  const frame = Buffer.allocUnsafe(HEADER_BYTES + bodyBytes);
  frame[0] = 4;
  frame[1] = 0;
  frame[4] = opcode;
  writeInt(frame, 5, bodyBytes);
  return frame;
}

function parametersSize({ pageSize, pagingState, serialConsistency, timestamp }: Parameters): number {
  const paging = (pageSize === undefined ? 0 : 4) + (pagingState === undefined ? 0 : 4 + pagingState.length);
  return 3 + paging + (serialConsistency === undefined ? 0 : 2) + (timestamp === undefined ? 0 : 8);
}

function writeParameters(
  frame: Buffer,
  start: number,
  givenFlags: number,
  params: readonly Param[] | undefined,
  { consistency, pageSize, pagingState, serialConsistency, timestamp }: Parameters,
): void {
  const flagsAt = frame.writeUInt16BE(consistency, start);
  let flags = givenFlags;
  let at = params ? writeValues(frame, flagsAt + 1, params) : flagsAt + 1;
  if (pageSize !== undefined) {
    flags |= FLAG.pageSize;
    at = writeInt(frame, at, pageSize);
  }
  if (pagingState !== undefined) {
    flags |= FLAG.pagingState;
    at = writeBytes(frame, writeInt(frame, at, pagingState.length), pagingState);
  }
  if (serialConsistency !== undefined) {
    flags |= FLAG.serial;
    at = frame.writeUInt16BE(serialConsistency, at);
  }
  if (timestamp !== undefined) {
    flags |= FLAG.timestamp;
    if (typeof timestamp === 'bigint') frame.writeBigInt64BE(timestamp, at);
    else writeInt(frame, writeInt(frame, at, Math.floor(timestamp / 2 ** 32)), timestamp | 0);
  }
  frame[flagsAt] = flags;
}

function writeValues(frame: Buffer, start: number, params: readonly Param[]): number {
  let at = frame.writeUInt16BE(params.length, start);
  for (const param of params) {
    if (param === null) at = writeInt(frame, at, -1);
    else if (param === UNSET) at = writeInt(frame, at, -2);
    else at = writeBytes(frame, writeInt(frame, at, param.length), param);
  }
  return at;
}

const writeId = (frame: Buffer, at: number, id: Buffer): number =>
  writeBytes(frame, frame.writeUInt16BE(id.length, at), id);

function writeText(frame: Buffer, at: number, text: string): number {
  const length = frame.write(text, at + 4);
  return writeInt(frame, at, length) + length;
}

function writeInt(frame: Buffer, at: number, value: number): number {
  frame[at] = value >> 24;
  frame[at + 1] = value >> 16;
  frame[at + 2] = value >> 8;
  frame[at + 3] = value;
  return at + 4;
}

function writeBytes(frame: Buffer, at: number, bytes: Buffer): number {
  const { length } = bytes;
  // Most cells are a few bytes, which a loop copies sooner than a call into the runtime.
  if (length > 16) frame.set(bytes, at);
  else for (let index = 0; index < length; index++) frame[at + index] = bytes[index] as number;
  return at + length;
}
