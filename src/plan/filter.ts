import { type Field, minLength } from './field.js';

export type Inequality = '<' | '<=' | '>' | '>=';

/** A test of one field. Only `null` matches a null cell, whether or not the test is negated. */
export type Predicate =
  | { readonly kind: 'compare'; readonly field: Field; readonly operator: Inequality; readonly value: Buffer }
  /** Equality is a list of one. A zero-length value, which only a stored row can supply, matches the same in a cell. */
  | { readonly kind: 'in'; readonly field: Field; readonly values: readonly Buffer[]; readonly negated: boolean }
  | { readonly kind: 'null'; readonly field: Field; readonly negated: boolean }
  | {
      /** `element` is one of a list or set, or a value of a map. The value of `ilike` is a pattern. */
      readonly kind: 'prefix' | 'substring' | 'ilike' | 'element' | 'key';
      readonly field: Field;
      readonly value: Buffer;
      readonly negated: boolean;
    }
  | {
      readonly kind: 'entry';
      readonly field: Field;
      readonly key: Buffer;
      readonly value: Buffer;
      readonly negated: boolean;
    };

export interface Junction {
  readonly kind: 'and' | 'or';
  readonly parts: readonly Filter[];
}

/** Negation stands only at the leaves, which gives SQL's rules for null without a third truth value. */
export type Filter = Predicate | Junction;

export const EVERYTHING: Filter = { kind: 'and', parts: [] };
export const NO_ROWS: Filter = { kind: 'or', parts: [] };

export const isJunction = (filter: Filter): filter is Junction => filter.kind === 'and' || filter.kind === 'or';

function junction(kind: 'and' | 'or', filters: readonly Filter[]): Filter {
  const [neutral, absorbing] = kind === 'and' ? [EVERYTHING, NO_ROWS] : [NO_ROWS, EVERYTHING];
  if (filters.includes(absorbing)) return absorbing;
  // `flatMap` would be 3% of a request for a page.
  const parts: Filter[] = [];
  for (const filter of filters) {
    if (isJunction(filter) && filter.kind === kind) for (const part of filter.parts) parts.push(part);
    else parts.push(filter);
  }
  return parts.length > 1 ? { kind, parts } : (parts[0] ?? neutral);
}

export const allOf = (filters: readonly Filter[]): Filter => junction('and', filters);
export const anyOf = (filters: readonly Filter[]): Filter => junction('or', filters);

export const equals = (field: Field, value: Buffer): Predicate => ({
  kind: 'in',
  field,
  values: [value],
  negated: false,
});

/** Whether a test asks for a cell that is stored with no bytes, though it reads as null. */
export const namesEmpty = (predicate: Predicate): boolean =>
  predicate.kind === 'in' &&
  !predicate.negated &&
  predicate.values.some(({ length }) => length < minLength(predicate.field));

const OPPOSITE = { '<': '>=', '<=': '>', '>': '<=', '>=': '<' } as const;

export function negate(filter: Filter): Filter {
  if (isJunction(filter)) return junction(filter.kind === 'and' ? 'or' : 'and', filter.parts.map(negate));
  if (filter.kind === 'compare') return { ...filter, operator: OPPOSITE[filter.operator] };
  return { ...filter, negated: !filter.negated };
}

/** The parts that must all hold. */
export const conjunctsOf = (filter: Filter): readonly Filter[] => (filter.kind === 'and' ? filter.parts : [filter]);

const predicatesOf = (filter: Filter): Predicate[] =>
  isJunction(filter) ? filter.parts.flatMap(predicatesOf) : [filter];

export function operandsOf(predicate: Predicate): readonly Buffer[] {
  if (predicate.kind === 'in') return predicate.values;
  if (predicate.kind === 'entry') return [predicate.key, predicate.value];
  return predicate.kind === 'null' ? [] : [predicate.value];
}

export const fieldsIn = (filter: Filter): Field[] => [...new Set(predicatesOf(filter).map(({ field }) => field))];

/** Text that only equal filters share, values included. For keys of a cache, never for a log. */
export const filterIdentity = (filter: Filter): string =>
  JSON.stringify(filter, function (this: Record<string, unknown>, key: string, value: unknown) {
    const original = this[key];
    if (Buffer.isBuffer(original)) return original.toString('base64');
    return key === 'field' ? (original as Field).name : value;
  });
