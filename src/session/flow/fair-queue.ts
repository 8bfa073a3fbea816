import { Chain, type Link } from '../../base/chain.js';

export interface Waiter {
  /** Whose it is. Those of no caller share one line. */
  readonly caller: string | undefined;
  /** Set by the queue that it waits in. */
  place: Place | undefined;
}

export interface Place {
  readonly chain: Chain<Waiter>;
  readonly link: Link<Waiter>;
  readonly line: Line;
}

/** What one caller has waiting: first in, first out, except that retries go before first attempts. */
class Line {
  readonly retries = new Chain<Waiter>();
  readonly fresh = new Chain<Waiter>();
  turn: Link<Line>;

  constructor(turns: Chain<Line>) {
    this.turn = turns.add(this);
  }

  get size(): number {
    return this.retries.size + this.fresh.size;
  }
}

/** Callers take turns, so that however much one has waiting, another waits behind just one of it. */
export class FairQueue<Item extends Waiter> {
  size = 0;
  /** Only callers who have something waiting are known. */
  readonly #lines = new Map<string | undefined, Line>();
  readonly #turns = new Chain<Line>();

  get callers(): number {
    return this.#lines.size;
  }

  get head(): Item | undefined {
    const line = this.#turns.first;
    return (line?.retries.first ?? line?.fresh.first) as Item | undefined;
  }

  sizeFor(caller: string | undefined): number {
    return this.#lines.get(caller)?.size ?? 0;
  }

  add(item: Item, retry: boolean): void {
    let line = this.#lines.get(item.caller);
    if (!line) {
      line = new Line(this.#turns);
      this.#lines.set(item.caller, line);
    }
    const chain = retry ? line.retries : line.fresh;
    item.place = { chain, link: chain.add(item), line };
    this.size++;
  }

  /** Takes an item out from any place, if it is waiting. One that is `served` uses up its caller's turn. */
  remove(item: Item, served: boolean): boolean {
    if (!item.place) return false;
    const { chain, link, line } = item.place;
    item.place = undefined;
    chain.remove(link);
    this.size--;
    if (served || line.size === 0) this.#turns.remove(line.turn);
    if (line.size === 0) this.#lines.delete(item.caller);
    else if (served) line.turn = this.#turns.add(line);
    return true;
  }
}
