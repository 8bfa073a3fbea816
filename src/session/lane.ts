import { Pacer } from './pacer.js';

/** A request as admission sees it. */
export interface Ticket {
  readonly lane: Lane;
  readonly bulk: boolean;
  /** The size of its values, where a limit needs it. */
  readonly bytes: number;
  /** Orders tickets by age. */
  readonly serial: number;
  /** Called once the ticket holds a slot. */
  start(now: number): void;
}

/** First in, first out, except that retries go before first attempts. A ticket may also leave from the middle. */
export class Queue {
  readonly #retries = new Line();
  readonly #fresh = new Line();

  get size(): number {
    return this.#retries.members.size + this.#fresh.members.size;
  }

  get head(): Ticket | undefined {
    return this.#retries.head ?? this.#fresh.head;
  }

  add(ticket: Ticket, retry: boolean): void {
    (retry ? this.#retries : this.#fresh).members.add(ticket);
  }

  remove(ticket: Ticket): boolean {
    return this.#fresh.members.delete(ticket) || this.#retries.members.delete(ticket);
  }
}

/** A set keeps its order. One iterator serves throughout, since a new one would step over every deleted entry again. */
class Line {
  readonly members = new Set<Ticket>();
  readonly #order = this.members.values();
  #head: Ticket | undefined;

  get head(): Ticket | undefined {
    if (this.members.size === 0) this.#head = undefined;
    else if (!this.#head || !this.members.has(this.#head)) this.#head = this.#order.next().value;
    return this.#head;
  }
}

interface LaneLimits {
  readonly slots: number;
  readonly perSecond?: number;
  readonly bytesPerSecond?: number;
  /** Whether it draws on the service's budget, which statements on the schema do not. */
  readonly metered: boolean;
}

/** The slots, stated rates and queues of one class of statements. */
export class Lane {
  readonly urgent = new Queue();
  readonly bulk = new Queue();
  readonly metered: boolean;
  readonly countsBytes: boolean;
  inFlight = 0;
  /** The request units that a statement is expected to cost, until its answer tells. */
  usualCharge = 5;
  #bulkInFlight = 0;
  readonly #slots: number;
  readonly #bulkSlots: number;
  readonly #statements: Pacer | undefined;
  readonly #bytes: Pacer | undefined;

  constructor({ slots, perSecond, bytesPerSecond, metered }: LaneLimits) {
    this.#slots = slots;
    this.#bulkSlots = Math.max(1, Math.floor(slots * 0.9));
    this.#statements = perSecond === undefined ? undefined : new Pacer(perSecond);
    this.#bytes = bytesPerSecond === undefined ? undefined : new Pacer(bytesPerSecond);
    this.countsBytes = this.#bytes !== undefined;
    this.metered = metered;
  }

  hasSlot(bulk: boolean): boolean {
    return this.inFlight < this.#slots && (!bulk || this.#bulkInFlight < this.#bulkSlots);
  }

  get readyAt(): number {
    return Math.max(this.#statements?.readyAt ?? 0, this.#bytes?.readyAt ?? 0);
  }

  take({ bulk, bytes }: Ticket, now: number): void {
    this.inFlight++;
    if (bulk) this.#bulkInFlight++;
    this.#statements?.take(1, now);
    this.#bytes?.take(bytes, now);
  }

  release({ bulk }: Ticket): void {
    this.inFlight--;
    if (bulk) this.#bulkInFlight--;
  }
}
