import type { ClusterSettings } from '../../config/settings.js';
import { AdaptiveRate } from './adaptive-rate.js';
import { Pacer } from './pacer.js';
import { type Queue, type Ticket, TrafficClass } from './traffic-class.js';

const SCHEMA_SLOTS = 16;

const queueOf = ({ trafficClass, bulk }: Ticket): Queue => (bulk ? trafficClass.bulk : trafficClass.urgent);

/** Decides when each statement may be sent: it needs a slot and every rate's leave, and bulk work goes last. */
export class Admission {
  readonly reads: TrafficClass;
  readonly writes: TrafficClass;
  /** Apart from the others, so that neither load nor a low rate keeps the gateway from following the schema. */
  readonly schema = new TrafficClass({ slots: SCHEMA_SLOTS, metered: false });
  readonly adaptive = new AdaptiveRate();
  queued = 0;
  readonly #classes: readonly TrafficClass[];
  readonly #maxQueued: number;
  readonly #requestUnits: Pacer | undefined;
  #timer: NodeJS.Timeout | undefined;
  #timerAt = Infinity;
  #pumping = false;

  constructor(settings: ClusterSettings) {
    const { writeMbPerSecond, requestUnitsPerSecond } = settings;
    this.reads = new TrafficClass({
      slots: settings.concurrentReads,
      perSecond: settings.readsPerSecond,
      metered: true,
    });
    this.writes = new TrafficClass({
      slots: settings.concurrentWrites,
      perSecond: settings.writesPerSecond,
      bytesPerSecond: writeMbPerSecond === undefined ? undefined : writeMbPerSecond * 2 ** 20,
      metered: true,
    });
    this.#classes = [this.schema, this.reads, this.writes];
    this.#maxQueued = settings.maxQueued;
    this.#requestUnits = requestUnitsPerSecond === undefined ? undefined : new Pacer(requestUnitsPerSecond);
  }

  get inFlight(): number {
    return this.reads.inFlight + this.writes.inFlight + this.schema.inFlight;
  }

  /** Starts the ticket now or later. False if it would have to wait, the queue is full and it may be `refusable`. */
  enter(ticket: Ticket, now: number, refusable: boolean, retry: boolean): boolean {
    const queue = queueOf(ticket);
    if (this.queued === 0 && ticket.trafficClass.hasSlot(ticket.bulk) && this.#readyAt(ticket.trafficClass) <= now) {
      this.#start(ticket, now);
      return true;
    }
    queue.add(ticket, retry);
    this.queued++;
    this.#pump(now);
    // Bulk work that waits does not take the room of other work.
    const waiting = ticket.bulk ? this.queued : this.reads.urgent.size + this.writes.urgent.size;
    return !(refusable && waiting > this.#maxQueued && this.withdraw(ticket));
  }

  /** Takes a ticket out of its queue, if it is in it. */
  withdraw(ticket: Ticket): boolean {
    if (!queueOf(ticket).remove(ticket)) return false;
    if (--this.queued === 0) this.#wakeAt(Infinity, 0);
    return true;
  }

  /** Gives back a ticket's slot. */
  leave(ticket: Ticket, now: number): void {
    ticket.trafficClass.release(ticket);
    if (this.queued > 0) this.#pump(now);
  }

  /** Settles what an attempt cost against the `expected` charge that was taken when it started. */
  charge(trafficClass: TrafficClass, expected: number, actual: number | undefined, now: number): void {
    if (!this.#requestUnits || !trafficClass.metered) return;
    this.#requestUnits.take((actual ?? 0) - expected, now);
    if (actual !== undefined) trafficClass.usualCharge += (actual - trafficClass.usualCharge) / 4;
  }

  #readyAt(trafficClass: TrafficClass): number {
    return trafficClass.metered
      ? Math.max(trafficClass.readyAt, this.adaptive.readyAt, this.#requestUnits?.readyAt ?? 0)
      : 0;
  }

  #start(ticket: Ticket, now: number): void {
    const { trafficClass } = ticket;
    trafficClass.take(ticket, now);
    if (trafficClass.metered) {
      this.adaptive.take(now);
      this.#requestUnits?.take(trafficClass.usualCharge, now);
    }
    ticket.start(now);
  }

  #pump(now: number): void {
    // A ticket that fails as it starts leaves at once, and must not start the next one from within.
    if (this.#pumping) return;
    this.#pumping = true;
    for (let ticket = this.#next(now); ticket; ticket = this.#next(now)) {
      this.withdraw(ticket);
      this.#start(ticket, now);
    }
    this.#pumping = false;
  }

  /** The ticket to start now. If a rate holds back all that have a slot, sets the timer for the first of them. */
  #next(now: number): Ticket | undefined {
    let best: Ticket | undefined;
    let soonest = Infinity;
    for (const trafficClass of this.#classes) {
      const ticket = trafficClass.urgent.head ?? trafficClass.bulk.head;
      if (!ticket || !trafficClass.hasSlot(ticket.bulk)) continue;
      const readyAt = this.#readyAt(trafficClass);
      if (readyAt > now) soonest = Math.min(soonest, readyAt);
      else if (!best || (best.bulk === ticket.bulk ? ticket.serial < best.serial : best.bulk)) best = ticket;
    }
    if (!best && soonest < this.#timerAt) this.#wakeAt(soonest, now);
    return best;
  }

  #wakeAt(time: number, now: number): void {
    clearTimeout(this.#timer);
    this.#timerAt = time;
    if (time === Infinity) return;
    const wake = () => {
      this.#timerAt = Infinity;
      this.#pump(performance.now());
    };
    this.#timer = setTimeout(wake, Math.min(60_000, Math.ceil(time - now)));
  }
}
