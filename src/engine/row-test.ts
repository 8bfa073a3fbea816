import type { Cell, Codec } from '../cql/codec.js';
import { fieldsOf } from '../cql/codecs/elements.js';
import { valueCodecFor } from '../cql/encodings.js';
import type { Page } from '../cql/page.js';
import { exactIdentity, minLength, type Selector } from '../plan/field.js';
import { type Filter, isJunction, namesEmpty, type Predicate } from '../plan/filter.js';
import { parseLike } from '../plan/like.js';
import { likeTest } from './like-test.js';

export type RowTest = (page: Page, row: number) => boolean;

type ValueTest = (bytes: Buffer, start: number, end: number) => boolean;

/** Compiles a filter for pages whose cells are `layout`. The test reads the cells in place. */
export function compileFilter(filter: Filter, layout: readonly Selector[]): RowTest {
  if (isJunction(filter)) {
    const tests = filter.parts.map((part) => compileFilter(part, layout));
    const decisive = filter.kind === 'or';
    return (page, row) => {
      for (const test of tests) if (test(page, row) === decisive) return decisive;
      return !decisive;
    };
  }
  const column = layout.indexOf(filter.field);
  const least = namesEmpty(filter) ? 0 : minLength(filter.field);
  if (filter.kind === 'null') return (page, row) => page.lengthAt(page.start(row, column)) < least !== filter.negated;

  const test = valueTest(filter);
  const negated = filter.kind !== 'compare' && filter.negated;
  return (page, row) => {
    const start = page.start(row, column);
    const length = page.lengthAt(start);
    return length >= least && test(page.bytes, start, start + length) !== negated;
  };
}

function valueTest(predicate: Exclude<Predicate, { kind: 'null' }>): ValueTest {
  const { field } = predicate;
  const { codec } = field;
  switch (predicate.kind) {
    case 'compare': {
      const { value, operator } = predicate;
      const [below, equal, above] = [operator.startsWith('<'), operator.endsWith('='), operator.startsWith('>')];
      return (bytes, start, end) => {
        const order = codec.compare(bytes, start, end, value, 0, value.length);
        return order < 0 ? below : order > 0 ? above : equal;
      };
    }
    case 'in': {
      const [only, second] = predicate.values;
      if (only && !second && field.kind !== 'partition') return isEqualTo(codec, only);
      const identities = new Set(predicate.values.map((value) => exactIdentity(field, value)));
      return (bytes, start, end) => identities.has(exactIdentity(field, bytes.subarray(start, end)));
    }
    case 'prefix': {
      const { value } = predicate;
      return (bytes, start, end) =>
        end - start >= value.length && value.compare(bytes, start, start + value.length) === 0;
    }
    case 'substring':
      return (bytes, start, end) => bytes.subarray(start, end).includes(predicate.value);
    case 'ilike':
      return likeTest(parseLike(predicate.value.toString()));
    default:
      return collectionTest(predicate);
  }
}

const isEqualTo =
  (codec: Codec, value: Buffer): ValueTest =>
  (bytes, start, end) =>
    codec.compare(bytes, start, end, value, 0, value.length) === 0;

/** A map's keys and values alternate, so a test of a map looks at pairs. */
function collectionTest(predicate: Predicate & { value: Buffer }): ValueTest {
  const { type } = predicate.field;
  const parts: (ValueTest | undefined)[] = [];
  if (type.kind === 'map') {
    const key = predicate.kind === 'entry' ? predicate.key : predicate.value;
    parts.push(predicate.kind === 'element' ? undefined : isEqualTo(valueCodecFor(type.key), key));
    parts.push(predicate.kind === 'key' ? undefined : isEqualTo(valueCodecFor(type.value), predicate.value));
  } else if ('element' in type) parts.push(isEqualTo(valueCodecFor(type.element), predicate.value));

  return (bytes, start, end) => {
    const elements = fieldsOf(bytes.subarray(start + 4, end));
    const passes = (test: ValueTest | undefined, element: Cell): boolean =>
      !test || (element !== null && test(element, 0, element.length));
    for (let at = 0; at < elements.length; at += parts.length) {
      if (parts.every((test, index) => passes(test, elements[at + index] ?? null))) return true;
    }
    return false;
  };
}
