import type { ClusterSettings } from '../../config/settings.js';
import { AdaptiveRate } from './adaptive-rate.js';
import type { Budget } from './budget.js';
import { Foreground } from './courtesy.js';
import type { FairQueue } from './fair-queue.js';
import type { Pacer } from './pacer.js';
import { type Ticket, TrafficClass } from './traffic-class.js';

const SCHEMA_SLOTS = 16;

type Queue = FairQueue<Ticket>;

const queueOf = ({ trafficClass, priority }: Ticket): Queue => trafficClass.queues[priority];

/** Decides when each statement may be sent: it needs a slot and every rate's leave, and bulk work goes last. */
export class Admission {
  readonly reads: TrafficClass;
  readonly writes: TrafficClass;
  /** Apart from the others, so that neither load nor a low rate keeps the gateway from following the schema. */
  readonly schema: TrafficClass;
  readonly adaptive = new AdaptiveRate();
  queued = 0;
  /** The urgent queues, then the rest. Those of one rank take turns: the one that was served last is at the end. */
  readonly #ranks: readonly [Queue[], Queue[]];
  readonly #maxQueued: number;
  readonly #requestUnits: Pacer;
  #timer: NodeJS.Timeout | undefined;
  #timerAt = Infinity;
  #pumping = false;

  constructor(settings: ClusterSettings, budget: Budget) {
    const { readsPerSecond, writesPerSecond, writeMbPerSecond, requestUnitsPerSecond } = budget.pacers;
    const foreground = new Foreground();
    this.schema = new TrafficClass({ slots: SCHEMA_SLOTS }, foreground);
    this.reads = new TrafficClass({ slots: settings.concurrentReads, statements: readsPerSecond }, foreground);
    this.writes = new TrafficClass(
      { slots: settings.concurrentWrites, statements: writesPerSecond, megabytes: writeMbPerSecond },
      foreground,
    );
    this.#ranks = [
      [this.schema, this.reads, this.writes].map(({ queues }) => queues.urgent),
      [this.reads, this.writes].flatMap(({ queues }) => [queues.bulk, queues.background]),
    ];
    this.#maxQueued = settings.maxQueued;
    this.#requestUnits = requestUnitsPerSecond;
    budget.onChange = () => this.#pump(performance.now());
  }

  get inFlight(): number {
    return this.reads.inFlight + this.writes.inFlight + this.schema.inFlight;
  }

  /** Starts the ticket now or later. False if it would have to wait, there is no room and it may be `refusable`. */
  enter(ticket: Ticket, now: number, refusable: boolean, retry: boolean): boolean {
    const { trafficClass, priority } = ticket;
    if (this.queued === 0 && trafficClass.hasSlot(priority, now) && this.#readyAt(trafficClass) <= now) {
      this.#start(ticket, now);
      return true;
    }
    queueOf(ticket).add(ticket, retry);
    this.queued++;
    this.#pump(now);
    return !(refusable && this.#isTooMany(ticket) && this.withdraw(ticket));
  }

  /** Takes a ticket out of its queue, if it is in it. */
  withdraw(ticket: Ticket, served = false): boolean {
    if (!queueOf(ticket).remove(ticket, served)) return false;
    if (--this.queued === 0) this.#wakeAt(Infinity, 0);
    return true;
  }

  /** Gives back the slot that a ticket has held `since`. */
  leave(ticket: Ticket, since: number, now: number): void {
    ticket.trafficClass.release(ticket, now - since, now);
    if (this.queued > 0) this.#pump(now);
  }

  /** Settles what an attempt cost against the `expected` charge that was taken when it started. */
  charge(trafficClass: TrafficClass, expected: number, actual: number | undefined, now: number): void {
    if (!trafficClass.metered) return;
    this.#requestUnits.take((actual ?? 0) - expected, now);
    if (actual !== undefined) trafficClass.usualCharge += (actual - trafficClass.usualCharge) / 4;
  }

  /** A full queue still takes a caller who has no more than an equal share of it, up to twice its size in all. */
  #isTooMany({ priority, caller }: Ticket): boolean {
    const limit = this.#maxQueued;
    if (this.queued <= limit) return false;
    // Bulk work that waits does not take the room of other work.
    const queues = priority === 'urgent' ? [this.reads.queues.urgent, this.writes.queues.urgent] : this.#ranks.flat();
    const sum = (count: (queue: Queue) => number): number => queues.reduce((total, queue) => total + count(queue), 0);
    const waiting = sum(({ size }) => size);
    if (waiting <= limit) return false;
    const callers = Math.max(2, ...queues.map((queue) => queue.callers));
    return waiting > 2 * limit || sum((queue) => queue.sizeFor(caller)) > Math.ceil(limit / callers);
  }

  #readyAt(trafficClass: TrafficClass): number {
    return trafficClass.metered ? Math.max(trafficClass.readyAt, this.adaptive.readyAt, this.#requestUnits.readyAt) : 0;
  }

  #start(ticket: Ticket, now: number): void {
    const { trafficClass } = ticket;
    trafficClass.take(ticket, now);
    if (trafficClass.metered) {
      this.adaptive.take(now);
      this.#requestUnits.take(trafficClass.usualCharge, now);
    }
    ticket.start(now);
  }

  #pump(now: number): void {
    // A ticket that fails as it starts leaves at once, and must not start the next one from within.
    if (this.#pumping) return;
    this.#pumping = true;
    for (let ticket = this.#next(now); ticket; ticket = this.#next(now)) {
      this.withdraw(ticket, true);
      this.#start(ticket, now);
    }
    this.#pumping = false;
  }

  /** The ticket to start now. If a rate holds back all that have a slot, sets the timer for the first of them. */
  #next(now: number): Ticket | undefined {
    let soonest = Infinity;
    for (const queues of this.#ranks) {
      for (let index = 0; index < queues.length; index++) {
        const queue = queues[index] as Queue;
        const ticket = queue.head;
        if (!ticket?.trafficClass.hasSlot(ticket.priority, now)) continue;
        const readyAt = this.#readyAt(ticket.trafficClass);
        if (readyAt <= now) {
          queues.copyWithin(index, index + 1)[queues.length - 1] = queue;
          return ticket;
        }
        soonest = Math.min(soonest, readyAt);
      }
    }
    if (soonest < this.#timerAt) this.#wakeAt(soonest, now);
    return undefined;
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
