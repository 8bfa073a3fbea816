import { Courtesy, type Foreground } from './courtesy.js';
import { FairQueue, type Waiter } from './fair-queue.js';
import type { Pacer } from './pacer.js';

/** A look-up or single write; part of a scan or bulk write that a client waits for; or part of a job. */
export type Priority = 'urgent' | 'bulk' | 'background';

/** A request as admission sees it. */
export interface Ticket extends Waiter {
  readonly trafficClass: TrafficClass;
  readonly priority: Priority;
  /** The size of its values, where a limit needs it. */
  readonly bytes: number;
  /** Called once the ticket holds a slot. */
  start(now: number): void;
}

interface ClassLimits {
  readonly slots: number;
  readonly statements?: Pacer;
  readonly megabytes?: Pacer;
}

/** The slots, stated rates and queues of one class of statements. */
export class TrafficClass {
  readonly queues: Readonly<Record<Priority, FairQueue<Ticket>>> = {
    urgent: new FairQueue(),
    bulk: new FairQueue(),
    background: new FairQueue(),
  };
  /** Whether it draws on the service's budget, which statements on the schema do not. */
  readonly metered: boolean;
  inFlight = 0;
  /** The request units that a statement is expected to cost, until its answer tells. */
  usualCharge = 5;
  #bulkInFlight = 0;
  #backgroundInFlight = 0;
  readonly #slots: number;
  readonly #bulkSlots: number;
  readonly #statements: Pacer | undefined;
  readonly #megabytes: Pacer | undefined;
  readonly #foreground: Foreground;
  readonly #courtesy: Courtesy;

  constructor({ slots, statements, megabytes }: ClassLimits, foreground: Foreground) {
    this.#slots = slots;
    this.#bulkSlots = Math.max(1, Math.floor(slots * 0.9));
    this.#statements = statements;
    this.#megabytes = megabytes;
    this.metered = statements !== undefined;
    this.#foreground = foreground;
    this.#courtesy = new Courtesy(foreground);
  }

  get countsBytes(): boolean {
    return this.#megabytes !== undefined && this.#megabytes.perSecond < Infinity;
  }

  hasSlot(priority: Priority, now: number): boolean {
    if (this.inFlight >= this.#slots) return false;
    if (priority === 'urgent') return true;
    if (this.#bulkInFlight >= this.#bulkSlots) return false;
    return priority === 'bulk' || this.#backgroundInFlight < this.#courtesy.limit(now);
  }

  get readyAt(): number {
    return Math.max(this.#statements?.readyAt ?? 0, this.#megabytes?.readyAt ?? 0);
  }

  take({ priority, bytes }: Ticket, now: number): void {
    this.#count(priority, 1);
    this.#statements?.take(1, now);
    this.#megabytes?.take(bytes / 2 ** 20, now);
  }

  /** Takes back the slot of a ticket that held it for `ms`. */
  release({ priority, caller }: Ticket, ms: number, now: number): void {
    if (priority === 'background') this.#courtesy.observe(ms, this.#backgroundInFlight, now);
    else if (priority === 'urgent' && caller !== undefined && this.metered) this.#foreground.observe(ms, now);
    this.#count(priority, -1);
  }

  #count(priority: Priority, change: number): void {
    this.inFlight += change;
    if (priority !== 'urgent') this.#bulkInFlight += change;
    if (priority === 'background') this.#backgroundInFlight += change;
  }
}
