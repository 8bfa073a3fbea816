import { isKey, type Table } from '../catalog/keyspace.js';
import { type Domain, domainOf, intersect, isEmpty } from './domain.js';
import type { Field } from './field.js';
import type { Filter } from './filter.js';

/** The rows whose key columns each lie in their domain. A column that is absent may be anything. */
export type Box = ReadonlyMap<Field, Domain>;

/** Boxes that hold every row of a filter, and, if `exact`, no other. They may overlap. */
export interface Cover {
  readonly boxes: readonly Box[];
  readonly exact: boolean;
}

/** Cassandra stores no longer key, and refuses a statement that names one. */
export const MAX_KEY_BYTES = 65_535;

/** Bounds the work of multiplying out `or`s. Past it a part is left to the gateway's own filter. */
const MAX_PRODUCT = 100_000;

const UNKNOWN: Cover = { boxes: [new Map()], exact: false };

export const WHOLE_TABLE: readonly Box[] = UNKNOWN.boxes;

export const partitionBox = ({ partitionKey }: Table, key: readonly Buffer[]): Box =>
  new Map(partitionKey.map((column, index) => [column, { kind: 'points', values: [key[index] as Buffer] }]));

export function coverOf(filter: Filter): Cover {
  switch (filter.kind) {
    case 'or': {
      const covers = filter.parts.map(coverOf);
      const boxes = covers.flatMap((cover) => cover.boxes);
      return boxes.some((box) => box.size === 0) ? UNKNOWN : { boxes, exact: covers.every((cover) => cover.exact) };
    }
    case 'and': {
      let boxes = WHOLE_TABLE;
      let exact = true;
      for (const cover of filter.parts.map(coverOf)) {
        const narrowed = overlap(boxes, cover.boxes);
        boxes = narrowed ?? boxes;
        exact &&= cover.exact && narrowed !== undefined;
      }
      return { boxes, exact };
    }
    default: {
      const domain = isKey(filter.field) ? domainOf(filter) : undefined;
      if (!domain) return UNKNOWN;
      if (domain.kind === 'points') {
        const values = domain.values.filter((value) => value.length <= MAX_KEY_BYTES);
        return { boxes: values.length > 0 ? [new Map([[filter.field, { kind: 'points', values }]])] : [], exact: true };
      }
      const tooLong = [domain.lower, domain.upper].some((bound) => bound && bound.value.length > MAX_KEY_BYTES);
      return tooLong ? UNKNOWN : { boxes: [new Map([[filter.field, domain]])], exact: true };
    }
  }
}

/** The rows that lie in both lists of boxes; undefined if that is too much work to find. */
export function overlap(left: readonly Box[], right: readonly Box[]): readonly Box[] | undefined {
  if (left === WHOLE_TABLE) return right;
  if (right === WHOLE_TABLE) return left;
  if (left.length * right.length > MAX_PRODUCT || workToOverlap(left, right) > 20 * MAX_PRODUCT) return undefined;
  return left.flatMap((a) => right.flatMap((b) => overlapOfTwo(a, b)));
}

/** Lists of values are walked only where both sides restrict the same column. */
function workToOverlap(left: readonly Box[], right: readonly Box[]): number {
  const walked = (boxes: readonly Box[], others: readonly Box[]): number => {
    const shared = new Set(others.flatMap((box) => [...box.keys()]));
    let count = 0;
    for (const box of boxes) {
      for (const [field, domain] of box)
        if (domain.kind === 'points' && shared.has(field)) count += domain.values.length;
    }
    return count * others.length;
  };
  return walked(left, right) + walked(right, left);
}

function overlapOfTwo(a: Box, b: Box): Box[] {
  const box = new Map(a);
  for (const [field, domain] of b) {
    const known = box.get(field);
    const both = known ? intersect(field, known, domain) : domain;
    if (isEmpty(both)) return [];
    box.set(field, both);
  }
  return [box];
}
