import { compareValues } from '../cql/codec.js';
import { compareExactly, exactIdentity, type Field, minLength } from './field.js';
import type { Predicate } from './filter.js';

export interface Bound {
  readonly value: Buffer;
  readonly inclusive: boolean;
}

export interface Interval {
  readonly kind: 'interval';
  readonly lower?: Bound | undefined;
  readonly upper?: Bound | undefined;
}

/** The values that a field may take. Points are distinct and ascending; an empty domain is no points. */
export type Domain = Interval | { readonly kind: 'points'; readonly values: readonly Buffer[] };

export const isEmpty = (domain: Domain): boolean => domain.kind === 'points' && domain.values.length === 0;

function points(field: Field, values: readonly Buffer[]): Domain {
  if (values.length < 2) return { kind: 'points', values };
  const distinct = new Map(values.map((value) => [exactIdentity(field, value), value]));
  return { kind: 'points', values: [...distinct.values()].sort((a, b) => compareExactly(field, a, b)) };
}

/** The domain that says exactly what `predicate` says, if one can. */
export function domainOf(predicate: Predicate): Domain | undefined {
  if (predicate.kind === 'in' && !predicate.negated) return points(predicate.field, predicate.values);
  if (predicate.kind === 'prefix' && !predicate.negated && predicate.field.kind === 'clustering') {
    return prefixInterval(predicate.field, predicate.value);
  }
  if (predicate.kind !== 'compare') return undefined;
  const bound = { value: predicate.value, inclusive: predicate.operator.endsWith('=') };
  return predicate.operator.startsWith('>') ? { kind: 'interval', lower: bound } : { kind: 'interval', upper: bound };
}

/** UTF-8 sorts as its code points do, so the texts with a prefix end where its last code point is one higher. */
function prefixInterval(field: Field, prefix: Buffer): Interval {
  const highest = field.type.kind === 'ascii' ? 0x7f : 0x10ffff;
  const letters = [...prefix.toString('utf8')];
  while (letters.at(-1)?.codePointAt(0) === highest) letters.pop();
  const last = letters.pop()?.codePointAt(0);
  const lower = { value: prefix, inclusive: true };
  if (last === undefined) return { kind: 'interval', lower };
  const next = String.fromCodePoint(last === 0xd7ff ? 0xe000 : last + 1);
  return { kind: 'interval', lower, upper: { value: Buffer.from(letters.join('') + next), inclusive: false } };
}

export function predicatesFor(field: Field, domain: Domain): Predicate[] {
  if (domain.kind === 'points') return [{ kind: 'in', field, values: domain.values, negated: false }];
  const { lower, upper } = domain;
  const predicates: Predicate[] = [];
  if (lower) predicates.push({ kind: 'compare', field, operator: lower.inclusive ? '>=' : '>', value: lower.value });
  if (upper) predicates.push({ kind: 'compare', field, operator: upper.inclusive ? '<=' : '<', value: upper.value });
  return predicates;
}

export function covers(field: Field, { lower, upper }: Interval, value: Buffer): boolean {
  const within = (bound: Bound | undefined, sign: 1 | -1): boolean =>
    !bound || sign * compareValues(field.codec, value, bound.value) >= (bound.inclusive ? 0 : Number.MIN_VALUE);
  return within(lower, 1) && within(upper, -1);
}

/** Positive when bound `a` lets fewer values through than `b`. `sign` is 1 for lower bounds and -1 for upper ones. */
export function compareTightness(field: Field, sign: 1 | -1, a: Bound | undefined, b: Bound | undefined): number {
  if (!a || !b) return Number(!b) - Number(!a);
  return sign * compareValues(field.codec, a.value, b.value) || Number(b.inclusive) - Number(a.inclusive);
}

export function intersect(field: Field, a: Domain, b: Domain): Domain {
  if (a.kind === 'points') {
    if (b.kind === 'interval') {
      const isWithin = (value: Buffer): boolean => value.length >= minLength(field) && covers(field, b, value);
      return { kind: 'points', values: a.values.filter(isWithin) };
    }
    const others = new Set(b.values.map((value) => exactIdentity(field, value)));
    return { kind: 'points', values: a.values.filter((value) => others.has(exactIdentity(field, value))) };
  }
  if (b.kind === 'points') return intersect(field, b, a);
  const lower = compareTightness(field, 1, a.lower, b.lower) > 0 ? a.lower : b.lower;
  const upper = compareTightness(field, -1, a.upper, b.upper) > 0 ? a.upper : b.upper;
  if (lower && upper) {
    const order = compareValues(field.codec, lower.value, upper.value);
    if (order > 0 || (order === 0 && !(lower.inclusive && upper.inclusive))) return { kind: 'points', values: [] };
  }
  return { kind: 'interval', lower, upper };
}
