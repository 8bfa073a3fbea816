// The three small requests, each as the gateway and the baseline take it and with the answer that each must give.
import { columnsOf, fullName, PARTITION_ROWS, type Row, rowAt, scramble, type Table } from '../data/rows.js';
import { type Exchange, exchange } from '../harness/connection.js';
import { partitionRead, pointRead, upsert } from './documents.js';

export interface Requests {
  /** What the baseline prepares. */
  readonly statement: string;
  readonly baseline: readonly Exchange[];
  readonly gateway: readonly Exchange[];
}

/** The rows that one list of requests covers at most. */
const ROWS = 50_000;

/** The driver widens a float to a double, where the gateway gives its shortest digits. */
const fromDriver = (rows: Row[]): string =>
  JSON.stringify(rows.map((row) => ({ ...row, price: Math.fround(row.price) })));

const graphql = (table: Table, query: string, variables: object, result: unknown): Exchange =>
  exchange(`/graphql/${table.keyspace}`, { query, variables }, `{"data":${JSON.stringify({ result })}`);

/** Whole partitions from all over the table. */
function reads(table: Table, query: string, resultOf: (rows: Row[]) => unknown): Requests {
  const size = PARTITION_ROWS[table.shape];
  const partitions = Array.from({ length: Math.min(ROWS, table.rows) / size }, (_, turn) => {
    const first = (scramble(turn) % (table.rows / size)) * size;
    return Array.from({ length: size }, (_, offset) => rowAt(table, first + offset));
  });
  return {
    statement: `SELECT ${columnsOf(table.shape)} FROM ${fullName(table)} WHERE id = ?`,
    baseline: partitions.map((rows) => exchange('/', [rows[0]!.id], fromDriver(rows))),
    gateway: partitions.map((rows) => graphql(table, query, { id: rows[0]!.id }, resultOf(rows))),
  };
}

export const pointReads = (narrow: Table): Requests => reads(narrow, pointRead(narrow), ([row]) => row);

export const partitionReads = (wide: Table): Requests => reads(wide, partitionRead(wide), (nodes) => ({ nodes }));

/** The table's rows in order, one a request. */
export function upserts(table: Table): Requests {
  const columns = columnsOf(table.shape);
  const rows = Array.from({ length: Math.min(ROWS, table.rows) }, (_, index) => rowAt(table, index));
  const valuesOf = (row: Row) => columns.map((column) => row[column]);
  return {
    statement: `INSERT INTO ${fullName(table)} (${columns}) VALUES (${columns.map(() => '?')})`,
    baseline: rows.map((row) => exchange('/', valuesOf(row), '[]')),
    gateway: rows.map((row) => graphql(table, upsert(table), { rows: [row] }, { written: 1 })),
  };
}
