import type { Column } from '../catalog/keyspace.js';
import { type Cql, cql, identifier, join, NOTHING, qualified } from '../cql/statement.js';
import type { AccessPlan } from './access.js';
import type { Expression, Selector } from './field.js';
import { fieldsIn } from './filter.js';
import { type Unit, whereClause } from './where.js';

/** An access plan, and what to take from each row. */
export interface ScanPlan {
  readonly access: AccessPlan;
  /** The cells of the pages that the engine gives: those asked for, in their order, then those only the plan needs. */
  readonly layout: readonly Selector[];
  /** The cells that the database returns. The same array as `layout` unless a field is computed. */
  readonly fetched: readonly (Column | Expression)[];
  readonly selectList: Cql;
  /** An `ORDER BY` or `LIMIT`, with a space before it. */
  readonly tail: Cql;
}

const isFetched = (selector: Selector): selector is Column | Expression => selector.kind !== 'computed';

export function planScan(access: AccessPlan, wanted: readonly Selector[], tail: Cql = NOTHING): ScanPlan {
  const { table } = access.rows;
  const layout = [...wanted];
  const need = (selector: Selector): void => {
    if (!layout.includes(selector)) layout.push(selector);
  };
  fieldsIn(access.residual).forEach(need);
  for (const selector of [...layout]) if (selector.kind === 'computed') selector.needs.forEach(need);
  if (!layout.some(isFetched)) need(table.partitionKey[0] as Column);
  // CQL refuses to restrict rows when it is asked only for what belongs to their partition.
  if (table.hasStatics && !layout.some(({ kind }) => kind === 'clustering' || kind === 'regular')) {
    need(table.clusteringKey[0] as Column);
  }
  const fetched = layout.every(isFetched) ? layout : layout.filter(isFetched);
  const selectList = join(fetched.map((one) => (one.kind === 'expression' ? one.cql : identifier(one.name))));
  return { access, layout, fetched, selectList, tail };
}

/** The statement that gives `selectList`, which may as well be aggregates, for one unit of a plan. */
export function selectStatement(plan: Pick<ScanPlan, 'access' | 'selectList' | 'tail'>, unit: Unit): Cql {
  const { access, selectList, tail } = plan;
  const filtering = access.allowFiltering ? cql` ALLOW FILTERING` : NOTHING;
  return cql`SELECT ${selectList} FROM ${qualified(access.rows.table)}${whereClause(access, unit)}${tail}${filtering}`;
}
