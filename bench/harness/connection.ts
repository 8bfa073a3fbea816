// An HTTP/1.1 client for load. It shares the cores with what it measures, so its requests and their right answers are
// made beforehand, and all that it does for each is write bytes and compare bytes.
import { connect, type Socket } from 'node:net';

export interface Exchange {
  readonly request: Buffer;
  /** How the body must begin: all its data, but not the cost that the gateway reports after it. */
  readonly expected: Buffer;
}

export function exchange(path: string, body: unknown, expected: string): Exchange {
  const json = JSON.stringify(body);
  const headers = `host: 127.0.0.1\r\ncontent-type: application/json\r\ncontent-length: ${Buffer.byteLength(json)}`;
  return {
    request: Buffer.from(`POST ${path} HTTP/1.1\r\n${headers}\r\n\r\n${json}`),
    expected: Buffer.from(expected),
  };
}

type Done = (error?: Error) => void;

const END_OF_HEAD = Buffer.from('\r\n\r\n');
const NOTHING = Buffer.alloc(0);
/** All connections read into it, so what must outlast a call of `#receive` is copied. */
const READ_BUFFER = Buffer.allocUnsafe(65_536);

/** One kept-alive connection, with one request in flight at a time. */
export class Connection {
  readonly #socket: Socket;
  #partial: Buffer = NOTHING;
  #expected: Buffer = NOTHING;
  #done: Done | undefined;

  constructor(origin: string) {
    const { hostname, port } = new URL(origin);
    const onread = {
      buffer: READ_BUFFER,
      callback: (length: number) => this.#receive(READ_BUFFER.subarray(0, length)),
    };
    this.#socket = connect({ host: hostname, port: Number(port), noDelay: true, onread });
    this.#socket.on('error', (error) => this.#finish(error));
    this.#socket.on('close', () => this.#finish(new Error('The server closed the connection.')));
  }

  send({ request, expected }: Exchange, done: Done): void {
    this.#expected = expected;
    this.#done = done;
    this.#socket.write(request);
  }

  close(): void {
    this.#done = undefined;
    this.#socket.destroy();
  }

  #receive(chunk: Buffer): boolean {
    const bytes = this.#partial.length === 0 ? chunk : Buffer.concat([this.#partial, chunk]);
    this.#partial = this.#takeResponse(bytes) ? NOTHING : Buffer.from(bytes);
    return true;
  }

  /** False if more bytes must come first. */
  #takeResponse(bytes: Buffer): boolean {
    const headLength = bytes.indexOf(END_OF_HEAD);
    if (headLength < 0) return false;
    const head = bytes.toString('latin1', 0, headLength);
    const body = bytes.subarray(headLength + END_OF_HEAD.length);
    if (body.length < Number(/content-length: (\d+)/i.exec(head)?.[1])) return false;
    const expected = this.#expected;
    const right = head.startsWith('HTTP/1.1 200') && expected.equals(body.subarray(0, expected.length));
    this.#finish(right ? undefined : new Error(`Expected ${preview(expected)} but got ${preview(body)}`));
    return true;
  }

  #finish(error: Error | undefined): void {
    const done = this.#done;
    this.#done = undefined;
    done?.(error);
  }
}

const preview = (bytes: Buffer): string => bytes.toString('utf8', 0, 500);
