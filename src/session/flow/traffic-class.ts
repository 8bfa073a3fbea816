import { Chain, type Link } from '../../base/chain.js';
import { Pacer } from './pacer.js';

/** A request as admission sees it. */
export interface Ticket {
  readonly trafficClass: TrafficClass;
  readonly bulk: boolean;
  /** The size of its values, where a limit needs it. */
  readonly bytes: number;
  /** Orders tickets by age. */
  readonly serial: number;
  /** Set by the queue that it waits in. */
  place: Place | undefined;
  /** Called once the ticket holds a slot. */
  start(now: number): void;
}

export interface Place {
  readonly line: Chain<Ticket>;
  readonly link: Link<Ticket>;
}

/** First in, first out, except that retries go before first attempts. A ticket may also leave from the middle. */
export class Queue {
  readonly #retries = new Chain<Ticket>();
  readonly #fresh = new Chain<Ticket>();

  get size(): number {
    return this.#retries.size + this.#fresh.size;
  }

  get head(): Ticket | undefined {
    return this.#retries.first ?? this.#fresh.first;
  }

  add(ticket: Ticket, retry: boolean): void {
    const line = retry ? this.#retries : this.#fresh;
    ticket.place = { line, link: line.add(ticket) };
  }

  remove(ticket: Ticket): boolean {
    const { place } = ticket;
    ticket.place = undefined;
    place?.line.remove(place.link);
    return place !== undefined;
  }
}

interface ClassLimits {
  readonly slots: number;
  readonly perSecond?: number;
  readonly bytesPerSecond?: number;
  /** Whether it draws on the service's budget, which statements on the schema do not. */
  readonly metered: boolean;
}

/** The slots, stated rates and queues of one class of statements. */
export class TrafficClass {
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

  constructor({ slots, perSecond, bytesPerSecond, metered }: ClassLimits) {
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
