import type { Table } from '../catalog/keyspace.js';
import type { Cql } from '../cql/statement.js';
import type { AccessPlan } from './access.js';
import type { Selector } from './field.js';
import type { Filter } from './filter.js';
import { planScan, type ScanPlan, selectStatement } from './scan.js';

/** How to fetch a row by its primary key, whichever key that is. */
export interface LookupPlan {
  readonly scan: ScanPlan;
  /** To be bound to the key. */
  readonly statement: Cql;
}

/** `scope` is tested on the row that comes back. */
export function planLookup(table: Table, wanted: readonly Selector[], scope: Filter): LookupPlan {
  const blank = Buffer.alloc(0);
  const read = { partition: table.partitionKey.map(() => blank), prefix: table.clusteringKey.map(() => blank) };
  const access: AccessPlan = {
    rows: { table, filter: scope, pushDown: false },
    path: 'KEY',
    reads: [read],
    ring: undefined,
    keyed: [],
    pushed: [],
    allowFiltering: false,
    residual: scope,
  };
  const scan = planScan(access, wanted);
  return { scan, statement: selectStatement(scan, read) };
}
