// Every value of a result comes from a resolver, or is a property of what one returned. So each resolver's value is
// measured against the selection on it before the executor builds anything from it, whichever feature it belongs to.
import {
  type GraphQLError,
  type GraphQLFieldResolver,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  isObjectType,
  locatedError,
  responsePathAsArray,
} from 'graphql';
import { messageOf } from '../../base/errors.js';
import type { ResultMeter } from '../../base/result-meter.js';
import type { OperationContext } from '../../graphql/api.js';
import { COMPILED } from '../operations/compile.js';
import { Measure } from './measure.js';
import { hasResolver, shapeOf } from './shape.js';

type Resolver = GraphQLFieldResolver<unknown, OperationContext>;

/** An error's place in the reply besides its message, and the heap that it takes with its stack. */
const ERROR = { sent: 100, heap: 3000 };
/** A value of this much heap lets its siblings be counted before it is built. */
const LARGE_HEAP = 64 * 1024;
/** A refusal may meet a million fields. Beyond this many they share one error, which the executor takes as it is. */
const MAX_REFUSED_FIELDS = 100;

const refusals = new WeakMap<Error, { fields: number; shared?: GraphQLError }>();

function refuse(failure: Error, { fieldNodes, path }: GraphQLResolveInfo): never {
  const refusal = refusals.get(failure) ?? { fields: 0 };
  refusals.set(failure, refusal);
  if (++refusal.fields < MAX_REFUSED_FIELDS) throw failure;
  refusal.shared ??= locatedError(failure, fieldNodes, responsePathAsArray(path));
  throw refusal.shared;
}

function countError(error: unknown, meter: ResultMeter, info: GraphQLResolveInfo): never {
  if (error === meter.failure) refuse(error as Error, info);
  if (!meter.failure) meter.add(ERROR.sent + Math.min(messageOf(error).length, 2000), ERROR.heap)?.catch(() => {});
  throw error;
}

/**
 * When an item of a list throws, graphql-js lets go of the items before it that are pending, and their rejections would
 * end the process. It looks after every item that is a promise.
 */
const asPromises = (items: readonly unknown[]): Promise<unknown>[] => items.map((item) => Promise.resolve(item));

/** `depth` is how many of the field's lists are around `value`. */
function count(value: unknown, context: OperationContext, info: GraphQLResolveInfo, depth: number): unknown {
  const meter = context.operation.result as ResultMeter;
  if (value instanceof Promise) {
    return value.then(
      (resolved) => count(resolved, context, info, depth),
      (error) => countError(error, meter, info),
    );
  }
  const shape = shapeOf(info);
  const items = shape.lists > depth && Array.isArray(value) ? value : undefined;
  if (items?.[0] instanceof Promise) return items.map((item) => count(item, context, info, depth + 1));
  if (meter.failure) refuse(meter.failure, info);
  const measure = new Measure(meter, context, info);
  measure.value(value, shape, shape.lists - depth);
  const room = meter.add(measure.sent, measure.heap);
  const guarded = items && shape.resolves && info.rootValue !== COMPILED;
  if (!room && measure.heap < LARGE_HEAP) return guarded ? asPromises(items) : value;
  return Promise.resolve(room).then(() => {
    if (meter.failure) refuse(meter.failure, info);
    return guarded ? asPromises(items) : value;
  });
}

const counting =
  (resolve: Resolver): Resolver =>
  (source, args, context, info) => {
    const meter = context.operation.result;
    if (!meter) return resolve(source, args, context, info);
    if (meter.failure) refuse(meter.failure, info);
    let value: unknown;
    try {
      value = resolve(source, args, context, info);
    } catch (error) {
      countError(error, meter, info);
    }
    return count(value, context, info, 0);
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
