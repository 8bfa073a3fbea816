// Tables drawn at random: their keys, types and indexes, and their rows.
import fc from 'fast-check';
import type { TestKeyspace } from '../support/cassandra.js';
import { atLeast, has } from '../support/release.js';
import { TYPES, type Type, type Value } from './values.js';

export interface Column {
  name: string;
  kind: 'partition' | 'clustering' | 'static' | 'regular';
  type: Type;
  descending: boolean;
  index: 'sai' | 'legacy' | undefined;
}

/** `literal` is undefined for a cell that is not written, and `value` also for one of no bytes. */
export interface Cell {
  literal?: string;
  value?: Value;
}

export interface Row {
  /** Null for a partition of static cells alone. */
  id: number | null;
  /** The partition's number, in a table with static columns. */
  pid: number | null;
  cells: Record<string, Cell>;
}

export interface Table {
  name: string;
  compact: boolean;
  /** Whether its indexes are built from stored rows, rather than kept up as they are written. */
  indexedLate: boolean;
  /** Whether it has the column `owner`, and is deleted from under a rule on that. */
  ruled: boolean;
  /** Whether it has the indexed vector `e`, which many rows share. */
  searched: boolean;
  columns: Column[];
  rows: Row[];
}

export const ofKind = ({ columns }: Pick<Table, 'columns'>, ...kinds: Column['kind'][]) =>
  columns.filter(({ kind }) => kinds.includes(kind));

function columnsOf(kind: Column['kind'], prefix: string, minLength: number, maxLength: number) {
  const column = fc.record({
    type: fc.constantFrom(...TYPES.filter(({ never = [] }) => !(never as string[]).includes(kind))),
    descending: fc.boolean(),
    index: fc.constantFrom<Column['index']>(undefined, undefined, 'legacy', has('sai') ? 'sai' : 'legacy'),
  });
  return fc
    .array(column, { minLength, maxLength })
    .map((all) => all.map((one, at): Column => ({ ...one, kind, name: `${prefix}${at}` })));
}

function cellOf({ kind, type }: Column, isSoleKey: boolean): fc.Arbitrary<Cell> {
  const cells = type.values
    .filter(({ json }) => !(isSoleKey && json === ''))
    .map((value) => {
      const isKey = kind === 'partition' || kind === 'clustering';
      const odd = !isKey || (kind === 'clustering' && !type.cql.startsWith('frozen')) ? value.odd : [];
      return fc.constantFrom(...value.literals, ...odd).map((literal): Cell => ({ literal, value }));
    });
  if (type.empty && !isSoleKey) cells.push(fc.constant({ literal: type.empty }));
  if (kind === 'regular' || kind === 'static') cells.push(fc.constant({}));
  return fc.oneof(...cells);
}

/** Every fourth table is compact, and every other has static columns if it can. */
export function drawTable(number: number, seed: number): Table {
  const draw = <T>(arbitrary: fc.Arbitrary<T>, numRuns: number, salt: number) =>
    fc.sample(arbitrary, { seed: seed + 1000 * number + salt, numRuns, unbiased: true });
  const compact = number % 4 === 3;
  const [partition, clustering, statics, regular, late] = draw(
    fc.tuple(
      columnsOf('partition', 'p', 1, 2),
      columnsOf('clustering', 'c', compact ? 2 : Math.sign(number % 6), 3),
      columnsOf('static', 's', 1, 2),
      columnsOf('regular', 'v', 3, 4),
      fc.boolean(),
    ),
    1,
    0,
  )[0]!;
  const hasStatics = number % 2 === 0 && clustering.length > 0;
  const columns = [...partition, ...clustering, ...(hasStatics ? statics : []), ...(compact ? [] : regular)];
  const isSoleKey = (column: Column) => column.kind === 'partition' && partition.length === 1;
  for (const column of columns)
    if (compact || isSoleKey(column) || column.type.never?.includes('index')) column.index = undefined;
  // 3.11 takes no literal of a user type for a descending clustering column.
  if (!atLeast('4.0')) for (const column of clustering) column.descending &&= !column.type.cql.includes('$udt');

  // Cassandra cannot flush a table that has an index from before a type of its key or of that index grew, or one with
  // SAI and a descending key of no bytes. Such tables would upset the node that all tests share.
  const searched = !compact && number % 3 !== 1 && has('vectors');
  const indexedLate =
    late || columns.some(({ kind, type, index }) => type.cql.includes('$udt') && (index || kind === 'clustering'));
  if (searched || columns.some(({ index }) => index === 'sai'))
    for (const column of clustering) if (column.descending) column.type = { ...column.type, empty: undefined };

  const cellsOf = (...kinds: Column['kind'][]) =>
    fc.record(Object.fromEntries(ofKind({ columns }, ...kinds).map((one) => [one.name, cellOf(one, isSoleKey(one))])));
  const partitionCells = draw(cellsOf('partition', 'static'), clustering.length > 0 ? 7 : 40, 1);
  const partitions = [
    ...new Map(partitionCells.map((one) => [partition.map(({ name }) => one[name]!.literal).join(), one])).values(),
  ];
  const rows = new Map<string, Row>();
  for (const [id, [own, kept]] of draw(
    fc.tuple(cellsOf('clustering', 'regular'), fc.integer({ min: 1, max: 5 })),
    70,
    2,
  ).entries()) {
    const pid = id % partitions.length;
    const isBare = hasStatics && pid === 1;
    const cells = { ...own, ...partitions[pid] };
    for (const name of isBare ? Object.keys(own) : clustering.slice(compact ? kept : 3).map((one) => one.name))
      cells[name] = {};
    const key = clustering.map(({ name }) => cells[name]!.value?.rank ?? cells[name]!.literal);
    rows.set(JSON.stringify([pid, key]), { id: isBare ? null : id, pid: hasStatics ? pid : null, cells });
  }
  const ruled = !compact && number % 3 !== 0;
  return { name: `t${number}`, compact, indexedLate, ruled, searched, columns, rows: [...rows.values()] };
}

export function createStatement(table: Table): string {
  const { name, columns, compact } = table;
  const clustering = ofKind(table, 'clustering');
  const definitions = columns.map((one) => `${one.name} ${one.type.cql}${one.kind === 'static' ? ' STATIC' : ''}`);
  if (ofKind(table, 'static').length > 0) definitions.push('pid int STATIC');
  if (table.ruled) definitions.push('owner text');
  if (table.searched) definitions.push('e vector<float, 2>');
  const key = [`(${ofKind(table, 'partition').map((one) => one.name)})`, ...clustering.map((one) => one.name)];
  const orders = clustering.map((one) => `${one.name} ${one.descending ? 'DESC' : 'ASC'}`);
  const options = [
    ...(compact ? ['COMPACT STORAGE'] : []),
    ...(orders.length > 0 ? [`CLUSTERING ORDER BY (${orders})`] : []),
  ];
  const clause = options.length > 0 ? ` WITH ${options.join(' AND ')}` : '';
  return `CREATE TABLE $ks.${name} (${definitions}, id int, PRIMARY KEY (${key}))${clause}`;
}

export const indexStatements = ({ name, columns, searched }: Table): string[] => [
  ...(searched ? [`CREATE INDEX ON $ks.${name} (e) USING 'sai'`] : []),
  ...columns.flatMap(({ name: column, type, index }) => {
    const target = /^frozen<(list|set)/.test(type.cql)
      ? `FULL(${column})`
      : /^map/.test(type.cql)
        ? `KEYS(${column})`
        : column;
    return index ? [`CREATE INDEX ON $ks.${name} (${target})${index === 'sai' ? " USING 'sai'" : ''}`] : [];
  }),
];

export const ownerOf = (id: number) => (id % 5 === 0 ? 'bob' : 'ann');

function insertStatement({ name, ruled, searched }: Table, { id, pid, cells }: Row): string {
  const literals = [...Object.entries(cells).map(([column, cell]) => [column, cell.literal]), ['id', id], ['pid', pid]];
  if (ruled && id !== null) literals.push(['owner', `'${ownerOf(id)}'`]);
  if (searched && id !== null) literals.push(['e', `[1, ${id % 3}]`]);
  const given = literals.filter(([, literal]) => literal !== undefined && literal !== null);
  return `INSERT INTO $ks.${name} (${given.map(([column]) => column)}) VALUES (${given.map(([, literal]) => literal)})`;
}

/** Half of the rows that can do without the user type's second field are written before it has one. */
export async function load(keyspace: TestKeyspace, tables: Table[]): Promise<void> {
  const inTurn = async (statements: string[]) => {
    for (const statement of statements) await keyspace.cql(statement.replaceAll('$udt', 'grown'));
  };
  const inserts = tables.flatMap((table) => table.rows.map((row) => insertStatement(table, row)));
  const isEarly = (statement: string, at: number) => at % 2 === 0 && !statement.includes('b:');
  await inTurn([
    'CREATE TYPE $ks.$udt (a int)',
    ...tables.flatMap((table) => [createStatement(table), ...(table.indexedLate ? [] : indexStatements(table))]),
  ]);
  await Promise.all(inserts.filter(isEarly).map((statement) => keyspace.cql(statement)));
  await inTurn(['ALTER TYPE $ks.$udt ADD b int']);
  await Promise.all(
    inserts.filter((statement, at) => !isEarly(statement, at)).map((statement) => keyspace.cql(statement)),
  );
  await inTurn(tables.filter((table) => table.indexedLate).flatMap(indexStatements));
}
