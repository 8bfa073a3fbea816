import { type Column, isKey, type Table } from '../../catalog/keyspace.js';
import {
  type Cql,
  cql,
  identifiers,
  join,
  MARKER,
  NOTHING,
  type Param,
  qualified,
  UNSET,
} from '../../cql/statement.js';
import { type Key, namesRow } from './keys.js';
import { usingClause, usingValues, type WriteTerms } from './terms.js';
import { doubles } from './write.js';

export interface NewRow {
  readonly key: Key;
  /** One for each of the table's columns, the key's included; `UNSET` where none was given. */
  readonly cells: readonly Param[];
}

interface Shape {
  readonly statement: Cql;
  /** Where the statement's columns stand in the table. */
  readonly positions: readonly number[];
}

/** Past this many statements for a table, a new choice of columns is served by one that names them all. */
const MAX_SHAPES = 32;

/**
 * The `INSERT`s of one table, each built once. A statement names the columns that any row of a mutation gives, and the
 * rest stay out of it, so that dropping a column breaks no write that does not use it.
 */
export class Inserts {
  readonly #shapes = new Map<string, Shape>();

  /** `columns` are those that the role may give. */
  constructor(
    readonly table: Table,
    private readonly columns: readonly Column[],
  ) {}

  /** Gives the function that makes the statement for any of `rows`. */
  binder(rows: readonly NewRow[], terms: WriteTerms, ifNotExists: boolean): (row: NewRow) => Cql {
    const using = usingValues(terms);
    let whole: Shape | undefined;
    let statics: Shape | undefined;
    return ({ key, cells }) => {
      const isWhole = namesRow(this.table, key);
      if (isWhole) whole ??= this.#shapeFor(rows, true, terms, ifNotExists);
      else statics ??= this.#shapeFor(rows, false, terms, ifNotExists);
      const { statement, positions } = (isWhole ? whole : statics) as Shape;
      const params = positions.map((position) => cells[position] as Param);
      for (const value of using) params.push(value);
      return statement.bind(params);
    };
  }

  isRepeatable({ cells }: NewRow): boolean {
    return !this.table.columns.some(({ type }, at) => cells[at] !== UNSET && doubles(type, cells[at] as Buffer | null));
  }

  #shapeFor(rows: readonly NewRow[], isWhole: boolean, terms: WriteTerms, ifNotExists: boolean): Shape {
    const isGiven = (position: number): boolean =>
      rows.some(({ key, cells }) => cells[position] !== UNSET && namesRow(this.table, key) === isWhole);
    const flags = `${Number(terms.ttl !== undefined)}${Number(!!terms.timestamp)}${Number(ifNotExists)}`;
    let positions: number[] = [];
    for (let position = 0; position < this.table.columns.length; position++)
      if (isGiven(position)) positions.push(position);
    const known = this.#shapes.get(flags + positions.join());
    if (known) return known;

    if (this.#shapes.size >= MAX_SHAPES) positions = this.#widened(positions);
    const name = flags + positions.join();
    const shape = this.#shapes.get(name) ?? { positions, statement: this.#statement(positions, terms, ifNotExists) };
    this.#shapes.set(name, shape);
    return shape;
  }

  /** Every column of the kinds that are given: CQL takes no regular column without a clustering key, even unset. */
  #widened(positions: readonly number[]): number[] {
    const { columns } = this.table;
    const kinds = new Set(positions.map((position) => columns[position]?.kind));
    return columns.flatMap((column, position) =>
      positions.includes(position) || (!isKey(column) && kinds.has(column.kind) && this.columns.includes(column))
        ? [position]
        : [],
    );
  }

  #statement(positions: readonly number[], terms: WriteTerms, ifNotExists: boolean): Cql {
    const columns = positions.map((position) => this.table.columns[position] as Column);
    const values = join(columns.map(() => MARKER));
    const tail = cql`${ifNotExists ? cql` IF NOT EXISTS` : NOTHING}${usingClause(terms)}`;
    return cql`INSERT INTO ${qualified(this.table)} (${identifiers(columns)}) VALUES (${values})${tail}`;
  }
}
