import {
  defaultFieldResolver,
  defaultTypeResolver,
  type FieldNode,
  type GraphQLField,
  type GraphQLNamedOutputType,
  type GraphQLObjectType,
  type GraphQLOutputType,
  type GraphQLResolveInfo,
  getNamedType,
  getNullableType,
  isAbstractType,
  isLeafType,
  isListType,
  isObjectType,
} from 'graphql';
import { collectSubfields } from 'graphql/execution/collectFields.js';

/**
 * Estimates of the heap that graphql-js takes for an object, for a field of it, for a resolver that is pending,
 * and for the promise of an object with resolvers.
 */
const HEAP = { object: 160, field: 48, resolver: 800, promise: 240 };

/** What a selection makes of the values of one field. */
export interface Shape {
  /** How many lists are around each value. */
  readonly lists: number;
  readonly isLeaf: boolean;
  /** Whether a resolver may run within a value. */
  readonly resolves: boolean;
  /** Absent for a leaf, and where it depends on the value. */
  readonly object: ObjectShape | undefined;
  /** For an interface or a union. */
  objectFor(value: unknown, context: unknown, info: GraphQLResolveInfo): ObjectShape | undefined;
}

export interface ObjectShape {
  /** The bytes of braces, keys and commas. */
  readonly frame: number;
  readonly heap: number;
  readonly resolves: boolean;
  /** The fields that are properties of the value, once for each alias. The others are measured when they resolve. */
  readonly properties: readonly { readonly name: string; readonly shape: Shape }[];
}

export const hasResolver = ({ resolve }: GraphQLField<unknown, unknown>): boolean =>
  resolve !== undefined && resolve !== defaultFieldResolver;

function listsIn(type: GraphQLOutputType): number {
  const inner = getNullableType(type);
  return isListType(inner) ? 1 + listsIn(inner.ofType) : 0;
}

function objectShape(type: GraphQLObjectType, nodes: readonly FieldNode[], info: GraphQLResolveInfo): ObjectShape {
  const selected = collectSubfields(info.schema, info.fragments, info.variableValues, type, nodes);
  const properties: { name: string; shape: Shape }[] = [];
  let frame = 1;
  let heap = HEAP.object;
  let resolves = false;
  for (const [key, fieldNodes] of selected) {
    const { value: name } = (fieldNodes[0] as FieldNode).name;
    const field = type.getFields()[name];
    frame += key.length + 4;
    heap += HEAP.field;
    if (!field) frame += type.name.length + 2;
    else if (!hasResolver(field)) properties.push({ name, shape: newShape(field.type, fieldNodes, info) });
    else {
      resolves = true;
      if (!isLeafType(getNamedType(field.type))) heap += HEAP.resolver;
    }
  }
  resolves ||= properties.some(({ shape }) => shape.resolves);
  return { frame, heap: resolves ? heap + HEAP.promise : heap, resolves, properties };
}

/** It keeps no `info`, which would keep a request's variables for as long as a compiled operation lives. */
function objectFinder(type: GraphQLNamedOutputType, nodes: readonly FieldNode[]): Shape['objectFor'] {
  if (!isAbstractType(type)) return () => undefined;
  const known = new Map<string, ObjectShape>();
  return (value, context, info) => {
    const name = (type.resolveType ?? defaultTypeResolver)(value, context, info, type);
    const concrete = typeof name === 'string' ? info.schema.getType(name) : undefined;
    if (!isObjectType(concrete)) return undefined;
    if (!known.has(concrete.name)) known.set(concrete.name, objectShape(concrete, nodes, info));
    return known.get(concrete.name);
  };
}

function newShape(type: GraphQLOutputType, nodes: readonly FieldNode[], info: GraphQLResolveInfo): Shape {
  const named = getNamedType(type);
  const object = isObjectType(named) ? objectShape(named, nodes, info) : undefined;
  return {
    lists: listsIn(type),
    isLeaf: isLeafType(named),
    resolves: object?.resolves ?? isAbstractType(named),
    object,
    objectFor: objectFinder(named, nodes),
  };
}

/** A compiled operation passes the same `fieldNodes` each time. One with `@skip` or `@include` is never compiled. */
const shapes = new WeakMap<readonly FieldNode[], Shape>();

/** The shape of the field that is being resolved. */
export function shapeOf(info: GraphQLResolveInfo): Shape {
  let shape = shapes.get(info.fieldNodes);
  if (!shape) {
    shape = newShape(info.returnType, info.fieldNodes, info);
    shapes.set(info.fieldNodes, shape);
  }
  return shape;
}
