import { Chain, type Link } from '../../base/chain.js';
import type { ResultMemory } from '../../base/result-memory.js';
import { sizeOf } from '../reply.js';
import { holdUnsent } from './unsent.js';

/** The way to one client. */
export interface Wire {
  readonly closed: boolean;
  /** Calls `done` when the system has taken the bytes, or the connection has failed. `last` ends a message. */
  write(bytes: Buffer, last: boolean, done: () => void): void;
  destroy(): void;
}

interface Message {
  /** What is still to be written, the next piece last. */
  readonly pieces: Buffer[];
  link?: Link<Message>;
  finish(): void;
}

/** What is written at a time, so that a slow reader's progress shows. */
const PIECE_BYTES = 64 * 1024;

/**
 * How long a client may take nothing. The system buffers megabytes and asks for more only when a third has gone, so a
 * slow reader looks idle for a long while. It gets the benefit of the doubt unless others need the memory.
 */
export const STALL_MS = { always: 300_000, inShortage: 30_000 };
const SHORTAGE_MS = 5000;
const CHECK_MS = 1000;

function cut(bytes: Buffer): Buffer[] {
  const count = Math.ceil(bytes.length / PIECE_BYTES);
  return Array.from({ length: count }, (_, index) => bytes.subarray(index * PIECE_BYTES, (index + 1) * PIECE_BYTES));
}

/** What one client has still to take. It counts against the memory for results until then. */
export class Outbox {
  bytes = 0;
  readonly #messages = new Chain<Message>();
  #movedAt = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly memory: ResultMemory,
    private readonly wire: Wire,
  ) {}

  /** Resolves when the message, which must not be empty, is sent or the client has gone. */
  send(parts: readonly (string | Buffer)[]): Promise<void> {
    if (this.wire.closed) return Promise.resolve();
    const buffers = parts.map((part) => (typeof part === 'string' ? Buffer.from(part) : part));
    const [bytes, release] = [sizeOf(buffers), holdUnsent(this.memory, buffers)];
    this.bytes += bytes;
    return new Promise((resolve) => {
      const message: Message = {
        pieces: bytes <= PIECE_BYTES && buffers.length > 1 ? [Buffer.concat(buffers)] : buffers.flatMap(cut).reverse(),
        finish: () => {
          this.#messages.remove(message.link as Link<Message>);
          this.bytes -= bytes;
          release();
          resolve();
        },
      };
      message.link = this.#messages.add(message);
      if (this.#messages.size > 1) return;
      this.#timer = setInterval(() => this.#check(), CHECK_MS).unref();
      this.#write();
    });
  }

  /** Drops what is left. Call it when the connection has closed. */
  clear(): void {
    clearInterval(this.#timer);
    for (const message of this.#messages.toArray()) message.finish();
  }

  #write(): void {
    const message = this.#messages.first;
    if (!message || this.wire.closed) {
      this.clear();
      return;
    }
    this.#movedAt = performance.now();
    const piece = message.pieces.pop() as Buffer;
    this.wire.write(piece, message.pieces.length === 0, () => {
      if (this.#messages.first !== message) return;
      if (message.pieces.length === 0) message.finish();
      this.#write();
    });
  }

  #check(): void {
    const patience = this.memory.wasShort(SHORTAGE_MS) ? STALL_MS.inShortage : STALL_MS.always;
    if (!this.wire.closed && performance.now() - this.#movedAt < patience) return;
    this.wire.destroy();
    this.clear();
  }
}
