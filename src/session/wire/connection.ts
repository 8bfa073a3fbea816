import type { Socket } from 'node:net';
import { FrameSplitter } from './frame-splitter.js';
import { optionsFrame } from './frames.js';

/** Hears exactly once how a request ended. */
export interface Receiver {
  onReply(frame: Buffer): void;
  onSilence(why: 'timeout' | 'lost'): void;
}

/** The driver's side of the connection. */
export interface Owner {
  /** Takes an event, or the reply to a request of its own. */
  receive(frame: Buffer): void;
  loggedIn(): boolean;
}

/** The driver counts its few stream ids up from zero, and events have negative ones. */
const FIRST_STREAM = 1024;
const STREAMS = 32768 - FIRST_STREAM;
/** A request that timed out keeps its stream id until the reply comes. With this many, the connection is replaced. */
const MAX_ABANDONED = 1024;
const FLUSH_BYTES = 64 * 1024;
const TICK_MS = 100;
/** A node that owes replies and is silent is asked for a sign of life, and then given up. */
const PROBE_AFTER_MS = 1000;
const DEAD_AFTER_MS = 8000;

const IGNORE: Receiver = { onReply() {}, onSilence() {} };
const ABANDONED: Receiver = { onReply() {}, onSilence() {} };

/** Sends frames over one of the driver's connections and matches the replies, with one timer for all of them. */
export class Connection {
  open = true;
  inFlight = 0;
  readonly closed: Promise<void>;
  readonly #socket: Socket;
  readonly #keepAliveMs: number;
  readonly #tickMs: number;
  readonly #receivers: (Receiver | undefined)[] = [];
  readonly #expiries: number[] = [];
  readonly #free: number[] = [];
  #abandoned = 0;
  #outbox: Buffer[] = [];
  #outboxBytes = 0;
  /** Time as counted in ticks, so that a stall of this process is not held against the node. */
  #clock = 0;
  #sentAt = 0;
  #heardAt = 0;
  #probing = false;

  constructor(socket: Socket, owner: Owner, keepAliveMs: number) {
    this.#socket = socket;
    this.#keepAliveMs = keepAliveMs > 0 ? keepAliveMs : Number.POSITIVE_INFINITY;
    this.#tickMs = Math.min(TICK_MS, this.#keepAliveMs);
    const splitter = new FrameSplitter((frame) => {
      const slot = frame.readInt16BE(2) - FIRST_STREAM;
      if (slot < 0) owner.receive(frame);
      else this.#release(slot)?.onReply(frame);
    });
    socket.on('data', (chunk: Buffer) => this.#receive(splitter, chunk)).resume();
    const timer = setInterval(() => owner.loggedIn() && this.#tick(), this.#tickMs).unref();
    this.closed = new Promise((resolve) => {
      socket.once('close', () => {
        clearInterval(timer);
        this.open = false;
        for (let slot = 0; slot < this.#receivers.length; slot++) this.#release(slot)?.onSilence('lost');
        resolve();
      });
    });
  }

  get node(): { address: string; port: number } {
    return { address: this.#socket.remoteAddress ?? '', port: this.#socket.remotePort ?? 0 };
  }

  /** Whether a request can be sent now. */
  get usable(): boolean {
    return this.open && this.inFlight < STREAMS && this.#socket.writable;
  }

  /** Takes over `frame` and writes its stream id. The connection must be `usable`. */
  send(frame: Buffer, timeoutMs: number, receiver: Receiver): void {
    const slot = this.#free.pop() ?? this.#receivers.length;
    this.#receivers[slot] = receiver;
    this.#expiries[slot] = this.#clock + timeoutMs;
    this.inFlight++;
    this.#sentAt = this.#clock;
    frame.writeInt16BE(slot + FIRST_STREAM, 2);
    // One write carries the requests of a whole turn of the event loop, which saves system calls on both sides.
    if (this.#outbox.push(frame) === 1) setImmediate(this.#flush);
    this.#outboxBytes += frame.length;
    if (this.#outboxBytes >= FLUSH_BYTES) this.#flush();
  }

  destroy(): void {
    this.open = false;
    this.#socket.destroy();
  }

  readonly #flush = (): void => {
    const frames = this.#outbox;
    if (frames.length === 0) return;
    const bytes = frames.length === 1 ? (frames[0] as Buffer) : Buffer.concat(frames, this.#outboxBytes);
    this.#outbox = [];
    this.#outboxBytes = 0;
    if (this.#socket.writable) this.#socket.write(bytes);
  };

  #receive(splitter: FrameSplitter, chunk: Buffer): void {
    this.#heardAt = this.#clock;
    this.#probing = false;
    try {
      splitter.push(chunk);
    } catch {
      // There is no finding the next frame after bytes that are not one.
      this.destroy();
    }
  }

  #release(slot: number): Receiver | undefined {
    const receiver = this.#receivers[slot];
    if (receiver === undefined) return undefined;
    if (receiver === ABANDONED) this.#abandoned--;
    this.#receivers[slot] = undefined;
    this.#free.push(slot);
    this.inFlight--;
    return receiver;
  }

  #tick(): void {
    this.#clock += this.#tickMs;
    if (this.inFlight > 0) this.#expire();
    if (this.inFlight === this.#abandoned && !this.#probing) this.#heardAt = this.#clock;
    const silence = this.#clock - this.#heardAt;
    if (silence >= DEAD_AFTER_MS || this.#abandoned >= MAX_ABANDONED) this.destroy();
    else if (silence >= PROBE_AFTER_MS || this.#clock - this.#sentAt >= this.#keepAliveMs) this.#probe();
  }

  /** Any reply will do. The driver's own heartbeat drops the connection when the reply is Overloaded. */
  #probe(): void {
    if (this.#probing || !this.usable) return;
    this.#probing = true;
    this.send(optionsFrame(), DEAD_AFTER_MS, IGNORE);
  }

  #expire(): void {
    for (let slot = 0; slot < this.#receivers.length; slot++) {
      const receiver = this.#receivers[slot];
      if (!receiver || receiver === ABANDONED || (this.#expiries[slot] as number) >= this.#clock) continue;
      this.#receivers[slot] = ABANDONED;
      this.#abandoned++;
      receiver.onSilence('timeout');
    }
  }
}
