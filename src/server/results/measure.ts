import type { GraphQLResolveInfo } from 'graphql';
import type { ResultMeter } from '../../base/result-meter.js';
import { jsonSize } from './json-size.js';
import type { Shape } from './shape.js';

/** Until a result is this large, text counts by its length, which is quick and never too much. */
const ROUGH_BYTES = 32 * 1024;
const ITEM_HEAP = 16;

const LONG_LIST = 32;
/** A relation gives the same list to every row that leads to it, and it is walked once. */
const measured = new WeakMap<readonly unknown[], { shape: Shape; sent: number; heap: number }>();

/** Adds up one value. It stops early once the result is certain to be refused. */
export class Measure {
  sent = 0;
  heap = 0;
  readonly #roughUntil: number;
  readonly #maxSent: number;
  readonly #maxHeap: number;

  constructor(
    meter: ResultMeter,
    private readonly context: unknown,
    private readonly info: GraphQLResolveInfo,
  ) {
    this.#roughUntil = ROUGH_BYTES - meter.sent;
    this.#maxSent = meter.limits.maxBytes - meter.sent;
    this.#maxHeap = meter.maxBuilding;
  }

  value(value: unknown, shape: Shape, lists: number): void {
    if (value === null || value === undefined) this.sent += 4;
    else if (lists > 0) this.#list(value, shape, lists);
    else if (shape.isLeaf) this.#leaf(value);
    else this.#object(value as Record<string, unknown>, shape);
  }

  #leaf(value: unknown): void {
    if (this.sent > this.#maxSent) return;
    if (this.sent >= this.#roughUntil || typeof value === 'object') this.sent += jsonSize(value);
    else if (typeof value !== 'string') this.sent++;
    else this.sent += value.length < ROUGH_BYTES ? value.length + 2 : jsonSize(value);
  }

  #list(items: unknown, shape: Shape, lists: number): void {
    if (!Array.isArray(items)) return;
    const { sent, heap } = this;
    const memorable = items.length >= LONG_LIST && sent >= this.#roughUntil;
    const known = memorable ? measured.get(items) : undefined;
    if (known?.shape === shape) {
      this.sent += known.sent;
      this.heap += known.heap;
    } else if (this.#items(items, shape, lists) && memorable) {
      measured.set(items, { shape, sent: this.sent - sent, heap: this.heap - heap });
    }
  }

  /** Whether it got to their end. */
  #items(items: readonly unknown[], shape: Shape, lists: number): boolean {
    this.sent += 1 + (items.length || 1);
    this.heap += ITEM_HEAP * (items.length + 2);
    for (const item of items) {
      if (!(item instanceof Error)) this.value(item, shape, lists - 1);
      if (this.sent > this.#maxSent || this.heap > this.#maxHeap) return false;
    }
    return true;
  }

  #object(value: Record<string, unknown>, shape: Shape): void {
    const object = shape.object ?? shape.objectFor(value, this.context, this.info);
    if (!object) return;
    this.sent += object.frame;
    this.heap += object.heap;
    for (const { name, shape: inner } of object.properties) this.value(value[name], inner, inner.lists);
  }
}
