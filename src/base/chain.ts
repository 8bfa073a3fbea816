/** An item's place in a `Chain`. */
export interface Link<T> {
  item: T | undefined;
  previous: Link<T> | undefined;
  next: Link<T> | undefined;
}

/**
 * Items in the order they were added, for those that come and go by the thousand each second. A long-lived `Set` keeps
 * replacing its table, and V8's dead tables hold their items until a full collection, which promotes nearly all of them.
 */
export class Chain<T extends object> {
  size = 0;
  #first: Link<T> | undefined;
  #last: Link<T> | undefined;

  get first(): T | undefined {
    return this.#first?.item;
  }

  add(item: T): Link<T> {
    const link = { item, previous: this.#last, next: undefined };
    if (this.#last) this.#last.next = link;
    else this.#first = link;
    this.#last = link;
    this.size++;
    return link;
  }

  /** Does nothing if the link was removed before. */
  remove(link: Link<T>): void {
    if (link.item === undefined) return;
    const { previous, next } = link;
    if (previous) previous.next = next;
    else this.#first = next;
    if (next) next.previous = previous;
    else this.#last = previous;
    link.item = link.previous = link.next = undefined;
    this.size--;
  }

  /** The items as they are now, so the chain may change while they are gone through. */
  toArray(): T[] {
    const items: T[] = [];
    for (let link = this.#first; link; link = link.next) items.push(link.item as T);
    return items;
  }
}
