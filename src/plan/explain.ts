import { identifier } from '../cql/statement.js';
import { type AccessPlan, goesByToken } from './access.js';
import type { Field } from './field.js';
import { conjunctsOf, type Filter, isJunction, type Predicate } from './filter.js';
import { type ScanPlan, selectStatement } from './scan.js';
import type { Unit } from './where.js';

/** A plan in words. It holds no values, so it may be logged. */
export interface Explanation {
  readonly access: AccessPlan['path'];
  readonly statements: readonly string[];
  readonly pushedFilters: readonly string[];
  readonly gatewayFilters: readonly string[];
}

/** The text of each kind of statement that a plan sends, once. */
export function statementTexts(plan: Pick<ScanPlan, 'access' | 'selectList' | 'tail'>): string[] {
  const { access } = plan;
  const typical: Unit = access.ring ? { start: access.ring.min + 1n, end: access.ring.max } : 'table';
  const shapes = new Map(
    access.reads.map((read) => [
      [read.prefix.length, read.range?.lower?.inclusive, read.range?.upper?.inclusive].join(),
      read,
    ]),
  );
  return (goesByToken(access) ? [typical] : [...shapes.values()]).map((unit) => selectStatement(plan, unit).text);
}

const VERBS = {
  prefix: 'STARTS WITH',
  substring: 'CONTAINS',
  ilike: 'ILIKE',
  element: 'CONTAINS',
  key: 'CONTAINS KEY',
};

function describePredicate(predicate: Predicate): string {
  const name = identifier(predicate.field.name).text;
  if (predicate.kind === 'compare') return `${name} ${predicate.operator} ?`;
  const not = predicate.negated ? 'NOT ' : '';
  switch (predicate.kind) {
    case 'in':
      return predicate.values.length === 1 ? `${name} ${predicate.negated ? '!=' : '='} ?` : `${name} ${not}IN ?`;
    case 'null':
      return `${name} IS ${not}NULL`;
    case 'entry':
      return `${not}${name}[?] = ?`;
    default:
      return `${name} ${not}${VERBS[predicate.kind]} ?`;
  }
}

const describe = (filter: Filter): string =>
  isJunction(filter)
    ? `(${filter.parts.map(describe).join(` ${filter.kind.toUpperCase()} `)})`
    : describePredicate(filter);

/** The names of `hidden` fields, which a row rule or a computed field may use, are masked. */
export function explain(plan: AccessPlan, statements: readonly string[], hidden: readonly Field[]): Explanation {
  const secret = new Set(hidden.map(({ name }) => identifier(name).text));
  // A keyspace and its table stand together, and are matched as one so that a column of the same name cannot mask them.
  const mask = (text: string): string =>
    text.replace(/"(?:[^"]|"")*"(?:\."(?:[^"]|"")*")?/g, (name) => (secret.has(name) ? '<hidden>' : name));
  const isGuard = (predicate: Predicate): boolean => predicate.kind === 'compare' && predicate.value.length === 0;
  return {
    access: plan.path,
    statements: [...new Set(statements)].map(mask),
    pushedFilters: [...plan.keyed, ...plan.pushed.filter((one) => !isGuard(one))].map(describe).map(mask),
    gatewayFilters: conjunctsOf(plan.residual).map(describe).map(mask),
  };
}
