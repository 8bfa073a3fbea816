import type { Column, Table } from '../catalog/keyspace.js';
import { type Cql, cql, identifier, NOTHING } from '../cql/statement.js';
import type { AccessPlan } from './access.js';
import type { Field } from './field.js';
import { allOf, anyOf, EVERYTHING, equals, type Filter } from './filter.js';

export interface OrderTerm {
  readonly field: Field;
  readonly descending: boolean;
}

/** The terms asked for, each field once, and then the primary key ascending: an order in which no two rows tie. */
export function totalOrder(table: Table, terms: readonly OrderTerm[]): OrderTerm[] {
  const all = [...terms, ...table.primaryKey.map((field) => ({ field, descending: false }))];
  return all.filter((term, index) => all.findIndex(({ field }) => field === term.field) === index);
}

const storedOrder = (table: Table): OrderTerm[] =>
  table.clusteringKey.map((field) => ({ field, descending: field.descending }));

/** How far the order in which a slice can be read agrees with the order asked for. */
export interface Agreement {
  /** The leading terms that rows arrive sorted by. */
  readonly terms: readonly OrderTerm[];
  /** Whether that takes reading each slice backwards. */
  readonly reversed: boolean;
}

export function agreementOf(plan: AccessPlan, order: readonly OrderTerm[]): Agreement | undefined {
  const { table } = plan.rows;
  const [first] = plan.reads;
  if (plan.path !== 'PARTITION' || !first) return undefined;
  const keys = plan.reads.map((read) => [...read.partition, ...read.prefix]);
  const isConstant = (field: Field): boolean => {
    const index = table.primaryKey.indexOf(field as Column);
    const value = keys[0]?.[index];
    return value !== undefined && keys.every((key) => key[index]?.equals(value));
  };
  // A partition of static cells alone has null clustering columns. It sorts last, where no slice would look for it.
  if (table.hasStatics && !table.partitionKey.every(isConstant)) return undefined;

  const asked = order.filter(({ field }) => !isConstant(field));
  const stored = storedOrder(table).filter(({ field }) => !isConstant(field));
  const reversed = asked[0]?.descending !== stored[0]?.descending;
  const differs = asked.findIndex(
    (term, index) => term.field !== stored[index]?.field || (term.descending !== stored[index].descending) !== reversed,
  );
  const last = (differs < 0 ? asked : asked.slice(0, differs)).at(-1);
  return last && { terms: order.slice(0, order.indexOf(last) + 1), reversed };
}

/** The rows that sort no earlier than `values` by `terms`, or no later, nulls aside: a filter that becomes slices. */
export function rowsFrom(terms: readonly OrderTerm[], values: readonly Buffer[], backward: boolean): Filter {
  if (terms.length === 0) return EVERYTHING;
  const value = (index: number) => values[index] as Buffer;
  return anyOf(
    terms.map(({ field, descending }, depth) => {
      const operator = `${descending === backward ? '>' : '<'}${depth === terms.length - 1 ? '=' : ''}` as const;
      const same = terms.slice(0, depth).map((term, index) => equals(term.field, value(index)));
      return allOf([...same, { kind: 'compare', field, operator, value: value(depth) }]);
    }),
  );
}

/** The clause that reads a slice against the order in which it is stored. */
export function reversal({ clusteringKey: [outermost] }: Table): Cql {
  return outermost
    ? cql` ORDER BY ${identifier(outermost.name)} ${outermost.descending ? cql`ASC` : cql`DESC`}`
    : NOTHING;
}
