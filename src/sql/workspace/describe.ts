// The results that tell of tables and plans.
import { typeName } from '../../cql/type-name.js';
import type { SqlColumn } from '../child/protocol.js';
import { sqlFieldsOf } from '../run/declare.js';
import type { SqlScan } from '../run/loader.js';
import type { SqlTable } from '../tables.js';
import { USUAL_TYPING } from '../types/sql-type.js';

export interface Listing {
  readonly names: readonly string[];
  readonly rows: readonly (readonly (string | null)[])[];
}

const ROLES = {
  partition: 'partition key',
  clustering: 'clustering key',
  static: 'static',
  computed: 'computed',
  regular: '',
};

export const describeTable = (table: SqlTable): Listing => ({
  names: ['column', 'type', 'cql_type', 'kind'],
  rows: sqlFieldsOf(table, USUAL_TYPING).map(({ field, name, type }) => [
    name,
    type,
    typeName(field.type),
    ROLES[field.kind],
  ]),
});

export const describeColumns = (columns: readonly SqlColumn[]): Listing => ({
  names: ['column', 'type'],
  rows: columns.map(({ name, type }) => [name, type]),
});

function linesOf(scan: SqlScan): string[] {
  const detail = (label: string, parts: readonly unknown[], separator: string): string[] =>
    parts.length > 0 ? [`  ${label}: ${parts.join(separator)}`] : [];
  return [
    `${scan.access} ${scan.table}`,
    ...detail('columns', scan.columns, ', '),
    ...detail('keys from', scan.keysFrom, ', '),
    ...detail('pushed filters', scan.pushedFilters, ' AND '),
    ...detail('gateway filters', scan.gatewayFilters, ' AND '),
    ...detail('limit', scan.limit === undefined ? [] : [scan.limit], ''),
    ...scan.statements.map((statement) => `  ${statement}`),
  ];
}

export const describePlan = (scans: readonly SqlScan[]): Listing => ({
  names: ['plan'],
  rows: (scans.length > 0 ? scans.flatMap(linesOf) : ['Nothing is read from the database.']).map((line) => [line]),
});
