// Every value of a result comes from a resolver, or is a property of what one returned. So each resolver's value is
// measured against the selection on it before the executor builds anything from it, whichever feature it belongs to.
import { type GraphQLFieldResolver, type GraphQLResolveInfo, type GraphQLSchema, isObjectType } from 'graphql';
import { messageOf } from '../../base/errors.js';
import type { ResultMeter } from '../../base/result-meter.js';
import type { OperationContext } from '../../graphql/api.js';
import { jsonSize } from './json-size.js';
import { hasResolver, type Shape, shapeOf } from './shape.js';

type Resolver = GraphQLFieldResolver<unknown, OperationContext>;

/** Until a result is this large, text counts by its length, which is quick and never too much. */
const ROUGH_BYTES = 32 * 1024;
const ITEM_HEAP = 16;
/** An error's place in the reply besides its message, and the heap that it takes with its stack. */
const ERROR = { sent: 100, heap: 3000 };
/** A value of this much heap lets its siblings be counted before it is built. */
const LARGE_HEAP = 64 * 1024;

/** Adds up one value. It stops early once the result is certain to be refused. */
class Measure {
  sent = 0;
  heap = 0;
  readonly #roughUntil: number;
  readonly #maxSent: number;
  readonly #maxHeap: number;

  constructor(
    meter: ResultMeter,
    private readonly context: OperationContext,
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
    this.sent += 1 + (items.length || 1);
    this.heap += ITEM_HEAP * (items.length + 2);
    for (const item of items) {
      if (this.sent > this.#maxSent || this.heap > this.#maxHeap) return;
      if (item instanceof Promise) this.#later(item, shape, lists - 1);
      else if (!(item instanceof Error)) this.value(item, shape, lists - 1);
    }
  }

  /** This hears of the item before the executor does. A refusal is kept by the meter, and stops the operation. */
  #later(item: Promise<unknown>, shape: Shape, lists: number): void {
    const meter = this.context.operation.result as ResultMeter;
    item
      .then((value) => {
        const measure = new Measure(meter, this.context, this.info);
        measure.value(value, shape, lists);
        return meter.add(measure.sent, measure.heap);
      })
      .catch(() => {});
  }

  #object(value: Record<string, unknown>, shape: Shape): void {
    const object = shape.object ?? shape.objectFor(value, this.context, this.info);
    if (!object) return;
    this.sent += object.frame;
    this.heap += object.heap;
    for (const { name, shape: inner } of object.properties) this.value(value[name], inner, inner.lists);
  }
}

function count(value: unknown, meter: ResultMeter, context: OperationContext, info: GraphQLResolveInfo): unknown {
  const shape = shapeOf(info);
  const measure = new Measure(meter, context, info);
  measure.value(value, shape, shape.lists);
  const room = meter.add(measure.sent, measure.heap);
  if (!room && measure.heap < LARGE_HEAP) return value;
  return Promise.resolve(room).then(() => {
    if (meter.failure) throw meter.failure;
    return value;
  });
}

function countError(error: unknown, meter: ResultMeter): never {
  if (!meter.failure) meter.add(ERROR.sent + Math.min(messageOf(error).length, 2000), ERROR.heap)?.catch(() => {});
  throw error;
}

const counting =
  (resolve: Resolver): Resolver =>
  (source, args, context, info) => {
    const meter = context.operation.result;
    if (!meter) return resolve(source, args, context, info);
    if (meter.failure) throw meter.failure;
    let value: unknown;
    try {
      value = resolve(source, args, context, info);
    } catch (error) {
      countError(error, meter);
    }
    if (!(value instanceof Promise)) return count(value, meter, context, info);
    return value.then(
      (resolved) => count(resolved, meter, context, info),
      (error) => countError(error, meter),
    );
  };

/** Makes the schema's resolvers report to their operation's meter. Call it once for a schema. */
export function countResults(schema: GraphQLSchema): void {
  for (const type of Object.values(schema.getTypeMap())) {
    // What a write did is small, and must be told whatever becomes of the rows that are selected below it.
    if (!isObjectType(type) || type.name.startsWith('__') || type === schema.getMutationType()) continue;
    for (const field of Object.values(type.getFields())) {
      if (hasResolver(field)) field.resolve = counting(field.resolve as Resolver);
    }
  }
}
