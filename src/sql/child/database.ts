import { availableParallelism } from 'node:os';
import { type DuckDBAppender, type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { Page } from '../../cql/page.js';
import type { CqlType } from '../../cql/types.js';
import { PageAppender } from '../types/page-appender.js';
import type { Typing } from '../types/sql-type.js';
import { registerFunction } from './functions.js';
import { inspect } from './inspect.js';
import type { Batch, EngineOptions, Parameter, SqlColumn } from './protocol.js';
import { ResultRows } from './result-rows.js';

/** DuckDB's manual asks for 125 MB for each thread. */
const THREAD_MB = 125;
/** The gateway reads a plan on its own thread. Without one a query still runs, on whole tables. */
const MAX_PLAN_BYTES = 8 * 2 ** 20;

const SESSION = `
  SET TimeZone = 'UTC'; SET errors_as_json = true; SET delim_join_as_cte = false;`;

const SEAL = `
  SET home_directory = '.'; SET secret_directory = '.'; SET allow_persistent_secrets = false;
  SET enable_external_access = false; SET allowed_configs = ['disabled_optimizers']; SET lock_configuration = true;`;

/** One DuckDB database at a time. Its methods are what the gateway may ask of the process. */
export class Database {
  #instance: DuckDBInstance | undefined;
  #connection!: DuckDBConnection;
  #optimizers = '';
  #inTransaction = false;
  #loading: { readonly appender: DuckDBAppender; readonly pages: PageAppender } | undefined;
  #result: ResultRows | undefined;

  constructor(private readonly options: EngineOptions) {}

  /** Drops the database, with all that is in it, and opens an empty one. */
  async reset(): Promise<void> {
    const { memoryMb, spillMb, spillFolder, functions } = this.options;
    if (this.#instance) {
      this.#abandon();
      this.#connection.closeSync();
      this.#instance.closeSync();
    }
    this.#instance = await DuckDBInstance.create(':memory:', {
      memory_limit: `${memoryMb}MiB`,
      threads: String(Math.max(1, Math.min(availableParallelism(), Math.floor(memoryMb / THREAD_MB)))),
      temp_directory: spillFolder ?? '.',
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
      allow_community_extensions: 'false',
    });
    this.#connection = await this.#instance.connect();
    for (const signature of functions) await registerFunction(this.#connection, signature);
    // Among the options above, DuckDB takes this and does not keep to it.
    await this.run(`SET max_temp_directory_size = '${spillMb}MiB'`);
    await this.#connection.run(spillFolder === undefined ? SESSION + SEAL : SESSION);
    if (this.#optimizers) return;
    this.#optimizers = await this.#text(
      'SELECT string_agg(name) FROM duckdb_optimizers() WHERE name <> $1',
      'expression_rewriter',
    );
  }

  async run(sql: string): Promise<void> {
    await this.#connection.run(sql);
  }

  /** Begins a transaction with these statements. */
  async begin(sql: string): Promise<void> {
    await this.run('BEGIN');
    this.#inTransaction = true;
    await this.run(sql);
  }

  /** `cleanUp` runs afterwards, since a transaction cannot drop a table that it has filled. */
  async commit(cleanUp: string): Promise<void> {
    this.#inTransaction = false;
    await this.run(`COMMIT; RESET search_path; ${cleanUp}`);
  }

  async rollBack(): Promise<void> {
    this.#abandon();
    if (!this.#inTransaction) return;
    this.#inTransaction = false;
    await this.run('ROLLBACK; RESET search_path; RESET disabled_optimizers');
  }

  /** A small result, whole; undefined if it takes more than `maxBytes`. */
  async rows(sql: string, maxBytes = Number.POSITIVE_INFINITY): Promise<unknown[][] | undefined> {
    const result = new ResultRows(await this.#connection.run(sql), []);
    const batches: unknown[][][] = [];
    let bytes = 0;
    for (let batch = await result.next(); batch; batch = await result.next()) {
      bytes += batch.weight.heap;
      if (bytes > maxBytes) return undefined;
      batches.push(batch.rows);
    }
    return batches.flat();
  }

  async #text(sql: string, ...values: string[]): Promise<string> {
    return String((await this.#connection.runAndReadAll(sql, values)).value(0, 0));
  }

  /** Checks that a text is one query which reads nothing but `tables`, if given, and finds its parameters. */
  async inspect(text: string, tables?: readonly string[]): Promise<Parameter[]> {
    const tree = await this.#text(
      'SELECT json_serialize_sql($1::VARCHAR, skip_null := true, skip_empty := true)',
      text,
    );
    return inspect(tree, tables);
  }

  /** Binds a query without running it. */
  async describe(text: string): Promise<SqlColumn[]> {
    const statement = await this.#connection.prepare(text);
    try {
      return Array.from({ length: statement.columnCount }, (_, index) => ({
        name: statement.columnName(index),
        type: statement.columnType(index).toString(),
      }));
    } finally {
      statement.destroySync();
    }
  }

  /**
   * The bound plan as JSON, with constants folded and nothing else optimized: the tables are still empty, and the
   * optimizer would draw conclusions from that.
   */
  async plan(text: string): Promise<string | undefined> {
    await this.run(`SET disabled_optimizers = '${this.#optimizers}'`);
    const json = await this.#text('SELECT json_serialize_plan($1::VARCHAR, optimize := true)', text);
    await this.run('RESET disabled_optimizers');
    return json.length > MAX_PLAN_BYTES ? undefined : json;
  }

  /** The table must have a column for each of `types`. */
  async beginRows(schema: string, table: string, types: readonly CqlType[], typing: Typing): Promise<void> {
    const appender = await this.#connection.createAppender(table, schema, 'memory');
    this.#loading = { appender, pages: new PageAppender(appender, types, typing) };
  }

  append(bytes: Buffer, rowCount: number): void {
    const pages = this.#loading?.pages;
    pages?.append(new Page(bytes, 0, rowCount, pages.seen.length));
  }

  /** Gives, for each column, the most places that a decimal in it was stored with. */
  endRows(): number[] {
    this.#loading?.appender.closeSync();
    const scales = this.#loading?.pages.seen.map(({ scale }) => scale) ?? [];
    this.#loading = undefined;
    return scales;
  }

  async start(text: string, places: readonly number[]): Promise<void> {
    this.#result = new ResultRows(await this.#connection.stream(text), places);
  }

  async next(maxRows?: number, maxBytes?: number): Promise<Batch | undefined> {
    return this.#result?.next(maxRows, maxBytes);
  }

  /** Never interrupts the end of a transaction. */
  interrupt(): void {
    if (this.#inTransaction) this.#connection.interrupt();
  }

  /** Lets go of rows that are half loaded or half read. */
  #abandon(): void {
    const appender = this.#loading?.appender;
    this.#loading = this.#result = undefined;
    try {
      appender?.clear();
      appender?.closeSync();
    } catch {
      // It repeats the failure that ended its transaction.
    }
  }
}
