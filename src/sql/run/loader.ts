// Gives the engine the rows that a query needs. Each read fills a table of its own, and each declared table then
// becomes a view of those, with nulls for the columns that nothing uses.
import { GatewayError } from '../../base/errors.js';
import { traced } from '../../base/trace.js';
import type { CqlType } from '../../cql/types.js';
import { withFallbacks } from '../../engine/execution.js';
import { goesByToken, planAccess } from '../../plan/access.js';
import { type Explanation, explain } from '../../plan/explain.js';
import type { Field } from '../../plan/field.js';
import { allOf, type Filter, filterIdentity } from '../../plan/filter.js';
import type { Place, Use } from '../plan/lineage.js';
import { filterOf, type LookUp, planReads, type Read, withStandIns } from '../plan/reads.js';
import { labelOf, pathOf, type SqlTable, TEXT_SUFFIX } from '../tables.js';
import { holdsBounded, quoteName, type Typing, Unfit } from '../types/sql-type.js';
import { columnList, ROWS_SCHEMA, type SqlField, sqlFieldsOf, typingOf } from './declare.js';
import { HandOver } from './hand-over.js';
import { type Held, lookUpFilter } from './look-ups.js';
import { type Fetch, readRows, type Sink, statementsOf } from './read-rows.js';
import type { Scope } from './scope.js';

/** One read of a table, in words. It holds no values. */
export interface SqlScan extends Explanation {
  readonly table: string;
  readonly columns: readonly string[];
  readonly limit: number | undefined;
  readonly keysFrom: readonly string[];
}

const RAW: CqlType = { kind: 'blob' };

function unfitError(table: SqlTable, { field }: SqlField, { message }: Unfit): GatewayError {
  const twin = `"${table.name}${TEXT_SUFFIX}"`;
  const asText = holdsBounded(field.type) && !table.asText ? `Read it as text from ${twin}, or leave` : 'Leave';
  return new GatewayError(`The column "${field.name}" of ${labelOf(table)} holds ${message}.`, {
    code: 'UNSUPPORTED',
    hint: `${asText} out the column, or those rows by their key.`,
    column: field.name,
  });
}

export class Loader {
  #reads: Read[];
  readonly #large = new Set<SqlTable>();
  /** For each read that is done, a query or table with its rows. */
  readonly #loaded = new Map<Read, string>();
  /** The most places that a column's decimals were stored with. */
  readonly #scales = new Map<Field, number>();

  constructor(
    private readonly scope: Scope,
    private readonly typing: Typing,
    private readonly uses: readonly Use[],
  ) {
    this.#reads = this.#plan();
  }

  /** Before `load`, it takes for granted that each join has few enough keys to look up. */
  get scans(): SqlScan[] {
    return this.#reads.map((read) => this.#explain(read));
  }

  /** How many places to show of a decimal that is computed from these columns. */
  placesOf(sources: readonly Place[]): number {
    const placesIn = ({ use: { table, path }, column }: Place): number | undefined =>
      table ? this.#scales.get(table.source.fields[column] as Field) : this.scope.placesHeld?.get(path)?.[column];
    return Math.max(0, ...sources.map((source) => placesIn(source) ?? 0));
  }

  /** Throws an `Unfit` if a wider typing would hold a value that this one does not. */
  async load(tables: Iterable<SqlTable>): Promise<void> {
    const { operation, settings } = this.scope.execution;
    for (let index = 0, made = 0; index < this.#reads.length; ) {
      const { read, filter } = await this.#withKeys(this.#reads[index] as Read);
      this.#reads[index] = read;
      const describe = (): Explanation => this.#explain(read);
      operation.notePlan(describe);
      const facts = { action: 'read', table: read.table.source.table, explain: describe } as const;
      const bounded = read.isGuess ? { ...read, limit: settings.maxListItems + 1 } : read;
      const { source, count } = await traced(operation, facts, () => this.#fill(bounded, filter, `read${made++}`));
      if (read.isGuess && count > settings.maxListItems) {
        this.#large.add(read.table);
        this.#reads = [...this.#reads.slice(0, index), ...this.#plan().slice(index)];
      } else {
        this.#loaded.set(read, source);
        index++;
      }
    }
    this.scope.onProgress?.(undefined);
    const swaps = [...tables].map((table) => {
      const path = pathOf(table.keyspace, table.name);
      return `DROP TABLE ${path}; CREATE VIEW ${path} AS ${this.#viewOf(table)};`;
    });
    if (swaps.length > 0) await this.scope.engine.call('run', swaps.join(''));
  }

  #plan(): Read[] {
    return planReads(this.uses, (table, filter) => this.#access(table, filter).path, this.#large);
  }

  #access(table: SqlTable, filter: Filter) {
    return planAccess(this.scope.rowsOf(table, filter), this.scope.execution.session);
  }

  #readsOf(table: SqlTable): Read[] {
    return this.#reads.filter((read) => read.table === table);
  }

  #used(table: SqlTable): SqlField[] {
    const uses = this.#readsOf(table).flatMap((read) => read.uses);
    return sqlFieldsOf(table, this.typing).filter((_, column) => uses.some((use) => use.columns.has(column)));
  }

  /** Where two reads may meet the same row, the bytes of its key tell. */
  #keys(table: SqlTable): SqlField[] {
    const { primaryKey } = table.source.table;
    if (this.#readsOf(table).length < 2) return [];
    const longest = Math.max(...table.source.fields.map(({ name }) => name.length));
    return primaryKey.map((field, at) => ({ field, name: `key${at}`.padEnd(longest + 20, '$'), type: 'BLOB' }));
  }

  #fetch({ table, limit, order }: Read, filter: Filter): Fetch {
    const fields = [...this.#used(table), ...this.#keys(table)].map(({ field }) => field);
    return { rows: this.scope.rowsOf(table, filter), fields, limit, order };
  }

  #explain(read: Read): SqlScan {
    const { table, limit, lookUps } = read;
    const filter = withStandIns(read.filter, lookUps);
    const statements = statementsOf(this.#fetch(read, filter), this.scope.execution.session);
    const donors = lookUps.map(({ donor: { use } }) => (use.table ? labelOf(use.table) : 'a cached table'));
    return {
      table: labelOf(table),
      columns: this.#used(table).map(({ name }) => name),
      ...explain(this.#access(table, filter), statements, table.source.hidden),
      limit,
      keysFrom: [...new Set(donors)],
    };
  }

  #held(use: Use): Held {
    const read = this.#reads.find((one) => one.uses.includes(use));
    if (!read) return { path: use.path, exact: true };
    const exact = filterIdentity(read.filter) === filterIdentity(filterOf(use));
    return { path: this.#loaded.get(read) as string, exact };
  }

  /** The read with those of its look-ups that turn out to have few enough keys. */
  async #withKeys(read: Read): Promise<{ read: Read; filter: Filter }> {
    const { engine, execution } = this.scope;
    const found = new Map<LookUp, Filter>();
    for (const lookUp of read.lookUps) {
      const keys = await lookUpFilter(engine, lookUp, this.#held(lookUp.donor.use), execution.settings.maxListItems);
      if (keys) found.set(lookUp, keys);
    }
    const filter = allOf([read.filter, ...found.values()]);
    if (found.size === 0 || goesByToken(this.#access(read.table, filter)))
      return { read: { ...read, lookUps: [] }, filter: read.filter };
    return { read: { ...read, lookUps: [...found.keys()] }, filter };
  }

  async #fill(read: Read, filter: Filter, name: string): Promise<{ source: string; count: number }> {
    const { engine, execution, onProgress } = this.scope;
    const { table } = read;
    const [used, keys] = [this.#used(table), this.#keys(table)];
    const columns = [...used, ...keys];
    const path = pathOf(ROWS_SCHEMA, name);
    if (columns.length > 0) {
      await engine.call('run', `CREATE TABLE ${path} (${columnList(columns)})`);
      const types = [...used.map(({ field }) => field.type), ...keys.map(() => RAW)];
      await engine.call('beginRows', ROWS_SCHEMA, name, types, typingOf(table, this.typing));
    }
    const handOver = columns.length > 0 ? new HandOver(engine, columns.length) : undefined;
    const progress = { table: labelOf(table), rows: 0, share: 0 };
    onProgress?.(progress);
    const sink: Sink = (page, count) => {
      progress.rows += count;
      return handOver?.add(page, count);
    };
    const onCovered = (share: number): void => {
      progress.share += share;
    };
    let count: number;
    try {
      const fetch = this.#fetch(read, filter);
      count = await withFallbacks(
        fetch.rows,
        (rows) => readRows({ ...execution, onCovered }, { ...fetch, rows }, sink),
        () => progress.rows === 0,
      );
      if (!handOver) return { source: `range(${count})`, count };
      await handOver.end();
    } catch (error) {
      throw error instanceof Unfit && !error.wider ? unfitError(table, used[error.column] as SqlField, error) : error;
    }
    const scales = await engine.call('endRows');
    for (const [at, { field }] of used.entries())
      this.#scales.set(field, Math.max(scales[at] ?? 0, this.#scales.get(field) ?? 0));
    return { source: path, count };
  }

  #viewOf(table: SqlTable): string {
    const used = this.#used(table).map(({ name }) => name);
    const columns = sqlFieldsOf(table, this.typing).map(({ name, type }) =>
      used.includes(name) ? quoteName(name) : `NULL::${type} AS ${quoteName(name)}`,
    );
    const keys = this.#keys(table).map(({ name }) => quoteName(name));
    const sources = this.#readsOf(table).map((read) => this.#loaded.get(read) as string);
    const [first = 'range(0)', ...others] = sources;
    if (others.length === 0) return `SELECT ${columns.join()} FROM ${first}`;
    const all = sources.map((source) => `FROM ${source}`).join(' UNION ALL ');
    return `SELECT ${columns.join()} FROM (SELECT DISTINCT ON (${keys.join()}) * FROM (${all}))`;
  }
}
