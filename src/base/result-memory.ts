import { GatewayError } from './errors.js';

/** What the memory needs to know of the operation that holds a share. */
export interface Holder {
  readonly callerKey: string | undefined;
  readonly deadline: number;
  onAbort(listener: (reason: Error) => void): () => void;
}

interface Request {
  readonly bytes: number;
  readonly forFetch: boolean;
  grant(): void;
  refuse(reason: Error): void;
}

/** An operation that holds no more than this goes ahead while there is any room at all. */
const MODEST_BYTES = 2 ** 20;
/** Rows cannot be refused before they arrive, so they may take the total this far past the limit. */
const OVERRUN_BYTES = 32 * 2 ** 20;
/** Pages that one operation may be waiting for at once. */
const FETCHING_BYTES = 16 * 2 ** 20;
/** How long an operation waits while those ahead of it get nowhere. */
const PATIENCE_MS = 5000;
const CHECK_MS = 100;

export const noRoom = (): GatewayError =>
  new GatewayError('The gateway holds as many results as it has memory for.', {
    code: 'THROTTLED',
    hint: 'Try again after retryAfterMs, ask for less, or raise --result-memory-mb.',
    retryAfterMs: 1000,
  });

/** One operation's part of a `ResultMemory`, which keeps its counts. */
export class Share {
  held = 0;
  /** The part of `held` that is set aside for pages on their way. */
  fetching = 0;
  /** What the reply will take once it is written. */
  sent = 0;
  closed = false;
  waitingSince = 0;
  readonly requests: Request[] = [];
  stopListening: (() => void) | undefined;

  constructor(readonly holder: Holder) {}
}

/**
 * The memory behind `--result-memory-mb`: results that are being built, and replies that clients have not taken.
 *
 * No operation knows its size beforehand, so left alone each would get a part and none could finish. Instead, all grow
 * together within a quarter of what replies leave free, and one at a time, the leader, may go on into the rest.
 * The last eighth is kept for modest results.
 */
export class ResultMemory {
  #used = 0;
  #sending = 0;
  #leader: Share | undefined;
  /** When a leader last got to its end. */
  #lastTurn = 0;
  #lastShortage = Number.NEGATIVE_INFINITY;
  readonly #waiting = new Set<Share>();
  #timer: NodeJS.Timeout | undefined;
  #waking = false;

  constructor(readonly capacity: number) {}

  get used(): number {
    return this.#used;
  }

  /** Whether an operation has had to wait, or was refused, within the last `ms`. */
  wasShort(ms: number): boolean {
    return this.#waiting.size > 0 || performance.now() - this.#lastShortage < ms;
  }

  /** Counts bytes of replies that wait for their clients; negative as they are taken. */
  addSending(bytes: number): void {
    this.#sending += bytes;
    this.#used += bytes;
    if (bytes < 0) this.#wakeSoon();
  }

  /** Whether a reply that no share has paid for may be kept. */
  admitsReply(bytes: number): boolean {
    if (this.#sending + bytes <= this.capacity) return true;
    this.#lastShortage = performance.now();
    return false;
  }

  /** Counts memory that is in use already. Throws if that is more than may be held even for a while. */
  hold(share: Share, bytes: number): void {
    if (share.closed) return;
    this.#add(share, bytes);
    if (this.#used <= this.capacity + OVERRUN_BYTES || this.#fitsOrLeads(share, 0)) return;
    this.#lastShortage = performance.now();
    throw noRoom();
  }

  /** Sets memory aside. If there is none now, gives a promise of it, which fails with `THROTTLED` after a while. */
  reserve(share: Share, bytes: number, forFetch: boolean): Promise<void> | undefined {
    if (share.closed) return undefined;
    if (share.requests.length === 0 && mayAsk(share, bytes, forFetch) && this.#fitsOrLeads(share, bytes)) {
      this.#take(share, bytes, forFetch);
      return undefined;
    }
    if (share.requests.length === 0) this.#startWaiting(share);
    return new Promise((grant, refuse) => share.requests.push({ bytes, forFetch, grant, refuse }));
  }

  free(share: Share, bytes: number, forFetch: boolean): void {
    if (share.closed) return;
    this.#take(share, -bytes, forFetch);
    this.#wakeSoon();
  }

  close(share: Share): void {
    if (share.requests.length > 0) this.#refuse(share, noRoom());
    this.free(share, share.held, false);
    this.#stepDown(share);
    share.closed = true;
  }

  #add(share: Share, bytes: number): void {
    share.held += bytes;
    this.#used += bytes;
  }

  #take(share: Share, bytes: number, forFetch: boolean): void {
    this.#add(share, bytes);
    if (forFetch) share.fetching += bytes;
  }

  #fits(share: Share, bytes: number): boolean {
    const { capacity } = this;
    const used = this.#used + bytes;
    if (share.held + bytes <= MODEST_BYTES && used <= capacity) return true;
    const hasRoom = used <= capacity * (7 / 8);
    if (share !== this.#leader) {
      return hasRoom && used - this.#sending - (this.#leader?.held ?? 0) <= (capacity - this.#sending) / 4;
    }
    // Building takes a multiple of the reply's size, and a reply within the limits must be possible.
    return hasRoom || (this.#used - share.held <= capacity / 2 && this.#sending + share.sent <= capacity);
  }

  #fitsOrLeads(share: Share, bytes: number): boolean {
    if (this.#fits(share, bytes)) return true;
    if (this.#leader || this.#waiting.size > 0) return false;
    this.#leader = share;
    return this.#fits(share, bytes);
  }

  #stepDown(share: Share): void {
    if (this.#leader !== share) return;
    this.#leader = undefined;
    this.#lastTurn = performance.now();
  }

  #startWaiting(share: Share): void {
    share.waitingSince = performance.now();
    share.stopListening = share.holder.onAbort((reason) => this.#refuse(share, reason));
    this.#waiting.add(share);
    this.#timer ??= setInterval(() => this.#refuseOverdue(), CHECK_MS);
    this.#wakeSoon();
  }

  #stopWaiting(share: Share): void {
    share.stopListening?.();
    this.#waiting.delete(share);
    if (this.#waiting.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #refuse(share: Share, reason: Error): void {
    this.#stopWaiting(share);
    for (const request of share.requests.splice(0)) request.refuse(reason);
  }

  #refuseOverdue(): void {
    const now = performance.now();
    for (const share of this.#waiting) {
      // It is waiting for the database, not for memory.
      if (share.fetching > 0) share.waitingSince = now;
      const until = Math.min(Math.max(share.waitingSince, this.#lastTurn) + PATIENCE_MS, share.holder.deadline);
      if (now < until || share.fetching > 0) continue;
      this.#lastShortage = now;
      if (this.#leader === share) this.#leader = undefined;
      this.#refuse(share, noRoom());
      this.#wakeSoon();
    }
  }

  /** Not at once: what was set aside for a page is about to be counted again as rows, and a finished result as a reply. */
  #wakeSoon(): void {
    if (this.#waking || this.#waiting.size === 0) return;
    this.#waking = true;
    setImmediate(() => {
      this.#waking = false;
      const leader = this.#leader;
      if (leader && leader.held <= MODEST_BYTES && !this.#waiting.has(leader)) this.#stepDown(leader);
      for (const share of this.#waiting) this.#serve(share);
      this.#leader ??= nextLeader(this.#waiting);
      if (this.#leader && this.#waiting.has(this.#leader)) this.#serve(this.#leader);
    });
  }

  #serve(share: Share): void {
    let granted = 0;
    for (const { bytes, forFetch, grant } of share.requests) {
      if (!mayAsk(share, bytes, forFetch) || !this.#fits(share, bytes)) break;
      this.#take(share, bytes, forFetch);
      grant();
      granted++;
    }
    if (granted === 0) return;
    share.requests.splice(0, granted);
    share.waitingSince = performance.now();
    if (share.requests.length === 0) this.#stopWaiting(share);
  }
}

const mayAsk = ({ fetching }: Share, bytes: number, forFetch: boolean): boolean =>
  !forFetch || fetching === 0 || fetching + bytes <= FETCHING_BYTES;

/** Of the callers with the fewest operations waiting, the operation that has waited longest. */
function nextLeader(waiting: ReadonlySet<Share>): Share | undefined {
  const counts = new Map<string | undefined, number>();
  const countOf = ({ holder }: Share): number => counts.get(holder.callerKey) ?? 0;
  for (const share of waiting) counts.set(share.holder.callerKey, countOf(share) + 1);
  let best: Share | undefined;
  for (const share of waiting) {
    const first = share.requests[0] as Request;
    if (mayAsk(share, first.bytes, first.forFetch) && (!best || countOf(share) < countOf(best))) best = share;
  }
  return best;
}
