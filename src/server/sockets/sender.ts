import type { WebSocket } from 'ws';
import type { ResultMemory } from '../../base/result-memory.js';
import { Outbox, STALL_MS } from '../results/outbox.js';

const PING_MS = 15_000;
/** A client that does not read is not read from, once this much waits for it. */
const MAX_WAITING_BYTES = 1024 * 1024;
/** A ping waits behind what was sent before it, which a reader of this many bytes a second still gets through. */
const SLOWEST_READER = 4096;

/** Sends one socket's messages in order, a large one in fragments, and ends the socket if its peer has vanished. */
export class Sender {
  readonly #outbox: Outbox;
  #unconfirmed = 0;
  #pingedAt: number | undefined;
  #sentAt = 0;

  constructor(
    private readonly socket: WebSocket,
    memory: ResultMemory,
  ) {
    this.#outbox = new Outbox(memory, {
      get closed() {
        return socket.readyState !== socket.OPEN;
      },
      write: (bytes, fin, done) => {
        this.#unconfirmed += bytes.length;
        this.#sentAt = performance.now();
        socket.send(bytes, { binary: false, fin }, done);
      },
      destroy: () => socket.terminate(),
    });
    // The pings also keep proxies from ending a socket that is only quiet.
    const timer = setInterval(() => this.#ping(), PING_MS);
    socket.on('pong', () => {
      this.#pingedAt = undefined;
      this.#unconfirmed = 0;
    });
    socket.once('close', () => {
      clearInterval(timer);
      this.#outbox.clear();
    });
  }

  /** Resolves when the system has taken the message. A failure to send closes the socket, which ends its operations. */
  async send(message: string | readonly (string | Buffer)[]): Promise<void> {
    const { socket } = this;
    const sent = this.#outbox.send(typeof message === 'string' ? [message] : message);
    if (this.#outbox.bytes > MAX_WAITING_BYTES) socket.pause();
    await sent;
    if (socket.isPaused && this.#outbox.bytes <= MAX_WAITING_BYTES) socket.resume();
  }

  /** While there is something to send, the outbox judges whether the client is there. */
  #ping(): void {
    if (this.#outbox.bytes > 0) return;
    const now = performance.now();
    if (this.#pingedAt === undefined) {
      this.#pingedAt = now;
      this.socket.ping();
      return;
    }
    const backlogMs = Math.min(STALL_MS.always, (1000 * this.#unconfirmed) / SLOWEST_READER);
    if (now - Math.max(this.#pingedAt, this.#sentAt) >= backlogMs) this.socket.terminate();
  }
}
