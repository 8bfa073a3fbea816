// The native protocol's notation, written apart from src/session so that each checks the other.
export const HEADER = 9;
export const OPCODES: Record<number, string> = {
  1: 'STARTUP',
  5: 'OPTIONS',
  7: 'QUERY',
  9: 'PREPARE',
  10: 'EXECUTE',
  11: 'REGISTER',
  13: 'BATCH',
  15: 'AUTH_RESPONSE',
};
export const ERROR = 0;
export const RESULT = 8;

export class Reader {
  constructor(
    readonly frame: Buffer,
    public at = HEADER,
  ) {}

  take(length: number) {
    this.at += length;
    return this.frame.subarray(this.at - length, this.at);
  }
  byte() {
    return this.frame.readUInt8(this.at++);
  }
  short() {
    return this.take(2).readUInt16BE();
  }
  int() {
    return this.take(4).readInt32BE();
  }
  string() {
    return this.take(this.short()).toString();
  }
  longString() {
    return this.take(this.int()).toString();
  }
  /** Null is null, and an unset value is undefined. */
  value() {
    const length = this.int();
    if (length < 0) return length === -1 ? null : undefined;
    return this.take(length);
  }
  list<T>(count: number, read: () => T) {
    return Array.from({ length: count }, read);
  }
}

export const short = (value: number) => Buffer.of(value >> 8, value);
export const int = (value: number) => Buffer.of(value >> 24, value >> 16, value >> 8, value);
export const string = (text: string) => Buffer.concat([short(Buffer.byteLength(text)), Buffer.from(text)]);
export const bytes = (value: Buffer) => Buffer.concat([int(value.length), value]);

/** A frame with the bytes from `start` to `end` replaced. */
export function splice(frame: Buffer, start: number, end: number, ...parts: Buffer[]): Buffer {
  const changed = Buffer.concat([frame.subarray(0, start), ...parts, frame.subarray(end)]);
  changed.writeInt32BE(changed.length - HEADER, 5);
  return changed;
}

export function errorFrame(request: Buffer, code: number, message: string, details: Buffer[]): Buffer {
  return responseTo(request, ERROR, int(code), string(message), ...details);
}

/** A reader at the start of a response's message, past any warnings. */
export function messageOf(response: Buffer): Reader {
  const reader = new Reader(response);
  if (response[1]! & 0x08) reader.list(reader.short(), () => reader.string());
  return reader;
}

export function withPayload(response: Buffer, key: string, value: Buffer): Buffer {
  const { at } = messageOf(response);
  const changed = splice(response, at, at, short(1), string(key), bytes(value));
  changed[1]! |= 0x04;
  return changed;
}

function skipType(reader: Reader): void {
  const code = reader.short();
  if (code === 0x00) reader.string();
  if (code === 0x20 || code === 0x22) skipType(reader);
  if (code === 0x21) reader.list(2, () => skipType(reader));
  if (code === 0x31) reader.list(reader.short(), () => skipType(reader));
  if (code === 0x30) {
    reader.list(2, () => reader.string());
    reader.list(reader.short(), () => [reader.string(), skipType(reader)]);
  }
}

/** Where the parts of a result with rows lie; undefined for any other response. */
export function rowsLayout(response: Buffer) {
  const reader = messageOf(response);
  if (response[4] !== RESULT || reader.int() !== 2) return undefined;
  const flagsAt = reader.at;
  const flags = reader.int();
  const columns = reader.int();
  if (flags & 0x02) reader.value();
  const specsAt = reader.at;
  const names: string[] = [];
  if (!(flags & 0x04)) {
    if (flags & 0x01) reader.list(2, () => reader.string());
    reader.list(columns, () => {
      names.push(reader.list(flags & 0x01 ? 1 : 3, () => reader.string()).at(-1)!);
      skipType(reader);
    });
  }
  return { flagsAt, flags, columns, names, specsAt, countAt: reader.at, count: reader.int() };
}

/** A result of one table in which every row has `value` in a column. One that is not there is added, as text. */
export function withColumn(response: Buffer, name: string, value: Buffer): Buffer {
  const rows = rowsLayout(response);
  if (!rows) return response;
  const found = rows.names.indexOf(name);
  const reader = new Reader(response, rows.countAt + 4);
  const cells = reader.list(rows.count, () => {
    const row = reader.list(rows.columns, () => reader.value());
    row[found < 0 ? rows.columns : found] = value;
    return row.map((cell) => (cell ? bytes(cell) : int(-1)));
  });
  const spec = found < 0 ? [string(name), short(0x0d)] : [];
  const changed = splice(response, rows.countAt, response.length, ...spec, int(rows.count), ...cells.flat());
  if (found < 0) changed.writeInt32BE(rows.columns + 1, rows.flagsAt + 4);
  return changed;
}

export function withoutRows(response: Buffer): Buffer {
  const rows = rowsLayout(response);
  return rows ? splice(response, rows.countAt, response.length, int(0)) : response;
}

/** A QUERY with another text. */
export const withText = (request: Buffer, text: string): Buffer =>
  splice(request, HEADER, HEADER + 4 + request.readInt32BE(HEADER), bytes(Buffer.from(text)));

export const responseTo = (request: Buffer, opcode: number, ...body: Buffer[]): Buffer =>
  splice(Buffer.of(0x84, 0, request[2]!, request[3]!, opcode, 0, 0, 0, 0), HEADER, HEADER, ...body);

/** Calls `onFrame` with each whole frame in a stream of chunks. */
export function framer(onFrame: (frame: Buffer) => void) {
  let chunks: Buffer[] = [];
  let length = 0;
  let needed = HEADER;
  return (chunk: Buffer) => {
    chunks.push(chunk);
    length += chunk.length;
    if (length < needed) return;
    let rest = chunks.length === 1 ? chunk : Buffer.concat(chunks);
    for (;;) {
      needed = rest.length < HEADER ? HEADER : HEADER + rest.readUInt32BE(5);
      if (rest.length < needed) break;
      onFrame(rest.subarray(0, needed));
      rest = rest.subarray(needed);
    }
    chunks = rest.length > 0 ? [rest] : [];
    length = rest.length;
  };
}
