import { badInput } from '../base/errors.js';
import { typeName } from '../cql/type-name.js';
import type { Field } from './field.js';
import { allOf, anyOf, type Filter, type Inequality, isJunction, operandsOf } from './filter.js';

const STORED_TESTS = [
  '<',
  '<=',
  '>',
  '>=',
  'in',
  'null',
  'prefix',
  'substring',
  'ilike',
  'element',
  'key',
  'entry',
] as const;

export interface StoredTest {
  readonly field: string;
  /** What the field's type was when the operands were encoded. */
  readonly type: string;
  readonly test: (typeof STORED_TESTS)[number];
  /** As the native protocol carries them, in base64. */
  readonly operands: readonly string[];
  readonly negated: boolean;
}

/** A filter as a job stores it. This is a released format, which `Filter` is not. */
export type StoredFilter =
  { readonly and: readonly StoredFilter[] } | { readonly or: readonly StoredFilter[] } | StoredTest;

export function storeFilter(filter: Filter): StoredFilter {
  if (isJunction(filter)) {
    const parts = filter.parts.map(storeFilter);
    return filter.kind === 'and' ? { and: parts } : { or: parts };
  }
  return {
    field: filter.field.name,
    type: typeName(filter.field.type),
    test: filter.kind === 'compare' ? filter.operator : filter.kind,
    operands: operandsOf(filter).map((operand) => operand.toString('base64')),
    negated: filter.kind !== 'compare' && filter.negated,
  };
}

/** Throws if a field is gone or has another type, since the filter would then pick other rows. */
export function restoreFilter(stored: StoredFilter, fields: readonly Field[]): Filter {
  if ('and' in stored) return allOf(stored.and.map((part) => restoreFilter(part, fields)));
  if ('or' in stored) return anyOf(stored.or.map((part) => restoreFilter(part, fields)));
  const field = fields.find(({ name, type }) => name === stored.field && typeName(type) === stored.type);
  if (!field) throw badInput('A column that decides which rows the job takes has been dropped or changed.');
  const { test, negated } = stored;
  const values = stored.operands.map((operand) => Buffer.from(operand, 'base64'));
  const [first, second] = values as [Buffer, Buffer];
  switch (test) {
    case 'in':
      return { kind: test, field, values, negated };
    case 'null':
      return { kind: test, field, negated };
    case 'entry':
      return { kind: test, field, key: first, value: second, negated };
    case 'prefix':
    case 'substring':
    case 'ilike':
    case 'element':
    case 'key':
      return { kind: test, field, value: first, negated };
    default:
      return { kind: 'compare', field, operator: test satisfies Inequality, value: first };
  }
}

/** Whether the first release knows all of its tests. It would take any other for a comparison. */
export function isFirstFormat(stored: StoredFilter): boolean {
  if ('and' in stored) return stored.and.every(isFirstFormat);
  return 'or' in stored ? stored.or.every(isFirstFormat) : stored.test !== 'ilike';
}
