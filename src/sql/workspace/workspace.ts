import { join } from 'node:path';
import { badInput, GatewayError } from '../../base/errors.js';
import type { Operation } from '../../base/operation.js';
import { didYouMean } from '../../base/suggest.js';
import type { SqlColumn } from '../child/protocol.js';
import { Engine, type EngineSettings, StatementFailed } from '../process/engine.js';
import { type Query, withQuery } from '../run/query.js';
import type { Definition, Reach } from '../run/scope.js';
import { labelOf, pathOf, type SqlTable, tablesNamedIn } from '../tables.js';
import { foldName, quoteName, uniqueNames } from '../types/sql-type.js';
import { Definitions } from './definitions.js';
import { describeColumns, describePlan, describeTable, type Listing } from './describe.js';
import { copyToParquet } from './parquet.js';
import { type Name, parseStatement, type Statement } from './statement.js';

/** Where a result goes: as rows, or as a Parquet file that is the taker's until it resolves. */
export type Destination =
  | { rows(columns: readonly SqlColumn[], batches: AsyncIterable<readonly (readonly unknown[])[]>): Promise<void> }
  | { parquet(path: string): Promise<void> };

export interface Outcome {
  readonly verb: 'gave' | 'cached' | 'done';
  readonly rows: number;
}

const DONE: Outcome = { verb: 'done', rows: 0 };
const CACHE_SCHEMA = '$cache';
const INTERRUPT_MS = 100;
/** An engine that has not stopped after this many interrupts is killed. */
const MAX_INTERRUPTS = 30;

const spelt = ({ keyspace, name }: Name): string => (keyspace === undefined ? name : `${keyspace}.${name}`);

const selectAll = ({ keyspace, name }: Pick<Definition, 'keyspace' | 'name'>): string =>
  `FROM ${keyspace === undefined ? quoteName(name) : pathOf(keyspace, name)}`;

/** The operator's own engine, which may read files, with the views and cached rows that outlast a statement. */
export class Workspace {
  readonly definitions: Definitions = new Definitions();
  #engine: Engine | undefined;
  #ready: Promise<void> | undefined;
  #timeZone = '';
  #tablesMade = 0;

  constructor(
    private readonly settings: EngineSettings,
    private readonly warn: (message: string) => void,
  ) {}

  /** Starts an engine if none runs. It need not be awaited. */
  start(): Promise<void> {
    if (this.#engine?.alive && this.#ready) return this.#ready;
    const lost = this.definitions.cached;
    for (const cached of lost) this.definitions.release(cached);
    if (lost.length > 0)
      this.warn(`The engine was started anew, so ${lost.map(spelt).join(', ')} is no longer cached.`);
    const engine = new Engine(this.settings, false);
    this.#engine = engine;
    this.#ready = engine
      .call('reset')
      .then(() => engine.call('run', `CREATE SCHEMA "${CACHE_SCHEMA}"; ${this.#timeZone}`));
    this.#ready.catch((error: Error) => engine.kill(error));
    return this.#ready;
  }

  async close(): Promise<void> {
    this.#engine?.kill();
    await this.#engine?.ended;
  }

  /** Runs one statement, until the operation of `reach` is aborted. */
  async run(text: string, reach: Reach, destination: Destination): Promise<Outcome> {
    const statement = parseStatement(text);
    await this.start();
    const stopWatching = this.#interruptOn(reach.execution.operation);
    try {
      return await this.#run(statement, reach, destination);
    } finally {
      stopWatching();
    }
  }

  /** DuckDB forgets an interrupt when it begins a statement, and some of its functions never look. */
  #interruptOn(operation: Operation): () => void {
    const engine = this.#engine as Engine;
    let timer: NodeJS.Timeout | undefined;
    const stopListening = operation.onAbort((reason) => {
      let tries = 0;
      const interrupt = (): void => {
        if (++tries > MAX_INTERRUPTS) engine.kill(reason);
        else engine.call('interrupt').catch(() => {});
      };
      timer = setInterval(interrupt, INTERRUPT_MS);
      interrupt();
    });
    return () => {
      clearInterval(timer);
      stopListening();
    };
  }

  async #run(statement: Statement, reach: Reach, destination: Destination): Promise<Outcome> {
    const { definitions } = this;
    const show = (listing: Listing): Promise<Outcome> => showListing(listing, destination);
    switch (statement.kind) {
      case 'query':
        return this.#with(reach, statement.text, (query) => this.#give(query, destination));
      case 'explain':
        return show(await this.#with(reach, statement.text, async ({ scans }) => describePlan(scans)));
      case 'describeQuery':
        return show(await this.#with(reach, statement.text, async ({ columns }) => describeColumns(columns)));
      case 'describe': {
        const found = this.#find(statement.name, reach);
        if ('source' in found) return show(describeTable(found));
        return this.#run({ kind: 'describeQuery', text: selectAll(found) }, reach, destination);
      }
      case 'showTables':
        return show(this.#tables(reach));
      case 'view':
        if (!statement.replaces) definitions.checkFree(statement.name);
        await this.#define(statement.name, statement.text, statement.columns, reach);
        return DONE;
      case 'cache':
        if (statement.text) await this.#define(statement.name, statement.text, undefined, reach);
        return this.#cache(this.#find(statement.name, reach), reach);
      case 'uncache': {
        const found = statement.ifExists ? this.#lookFor(statement.name, reach) : this.#find(statement.name, reach);
        if (found) await this.#uncache(found);
        return DONE;
      }
      case 'clearCache':
        for (const cached of definitions.cached) await this.#uncache(cached);
        return DONE;
      case 'dropView':
        if (definitions.view(statement.name)) await this.#uncache(statement.name);
        else if (!statement.ifExists) throw badInput(`There is no temporary view ${spelt(statement.name)}.`);
        definitions.undefine(statement.name);
        return DONE;
      case 'timeZone':
        await this.#engine?.call('run', statement.text).catch((error: unknown) => {
          throw error instanceof StatementFailed ? badInput(error.detail.exception_message) : error;
        });
        this.#timeZone = statement.text;
        return DONE;
    }
  }

  #with<T>(
    reach: Reach,
    text: string,
    work: (query: Query) => Promise<T>,
    definitions = this.definitions.list(),
  ): Promise<T> {
    const { cached, typing } = this.definitions;
    const placesHeld = new Map(cached.map(({ path, places }) => [path, places]));
    return withQuery({ ...reach, engine: this.#engine as Engine, definitions, placesHeld }, { text, typing }, work);
  }

  async #give(query: Query, destination: Destination): Promise<Outcome> {
    await query.load();
    if ('parquet' in destination) {
      const engine = this.#engine as Engine;
      const path = join(engine.folder, 'result.parquet');
      const rows = await query.count(copyToParquet(query, path));
      await destination.parquet(path);
      return { verb: 'gave', rows };
    }
    let rows = 0;
    async function* counted() {
      for await (const batch of query.batches()) {
        rows += batch.rows.length;
        yield batch.rows;
      }
    }
    await destination.rows(query.columns, counted());
    return { verb: 'gave', rows };
  }

  #lookFor(wanted: Name, { keyspace, tables }: Reach): Definition | SqlTable | undefined {
    const label = foldName(`${wanted.keyspace ?? keyspace}.${wanted.name}`);
    const named = tablesNamedIn(quoteName(wanted.name), tables);
    return this.definitions.view(wanted) ?? named.find((table) => foldName(labelOf(table)) === label);
  }

  #find(wanted: Name, reach: Reach): Definition | SqlTable {
    const found = this.#lookFor(wanted, reach);
    if (found) return found;
    const names = [...this.definitions.views, ...reach.tables].map((one) =>
      wanted.keyspace === undefined && one.keyspace === reach.keyspace
        ? one.name
        : spelt({ keyspace: one.keyspace, name: one.name }),
    );
    throw badInput(`There is no table or view ${spelt(wanted)}.`, didYouMean(spelt(wanted), names));
  }

  async #define({ keyspace, name }: Name, text: string, columns: string | undefined, reach: Reach): Promise<void> {
    if (keyspace !== undefined) throw badInput('A temporary view belongs to no keyspace.', `Call it ${name}.`);
    const view: Definition = { name, columns, text };
    // First alone, so that a mistake has its position, and then under its name, which must not lead back to it.
    await this.#with(reach, text, async () => {});
    await this.#with(reach, selectAll(view), async () => {}, this.definitions.list(view, view)).catch(
      (error: unknown) => {
        const isCircle = error instanceof GatewayError && /^Table with name|recursion/i.test(error.message);
        throw isCircle
          ? badInput(`The view ${name} cannot be made from itself.`, 'Give the new one another name.')
          : error;
      },
    );
    await this.#uncache(view);
    this.definitions.define(view);
  }

  async #cache({ keyspace, name }: Definition | SqlTable, reach: Reach): Promise<Outcome> {
    const path = pathOf(CACHE_SCHEMA, `$${++this.#tablesMade}`);
    const keep = async (query: Query) => {
      await query.load();
      const names = uniqueNames(query.columns.map((column) => column.name));
      const rows = await query.count(`CREATE TABLE ${path} (${names.map(quoteName).join()}) AS ${query.text}`);
      await query.commit();
      const columns = query.columns.map(({ type }, at) => ({ name: names[at] as string, type }));
      return { rows, columns, places: query.places, typing: query.typing };
    };
    const { rows, ...kept } = await this.#with(
      reach,
      selectAll({ keyspace, name }),
      keep,
      this.definitions.list({ keyspace, name }),
    );
    await this.#uncache({ keyspace, name });
    this.definitions.keep({ keyspace, name, path, ...kept });
    return { verb: 'cached', rows };
  }

  async #uncache(named: Pick<Definition, 'keyspace' | 'name'>): Promise<void> {
    const cached = this.definitions.release(named);
    if (cached) await this.#engine?.call('run', `DROP TABLE ${cached.path}`);
  }

  #tables({ tables }: Reach): Listing {
    const { definitions } = this;
    const kindOf = (one: Definition | SqlTable): string =>
      !('source' in one) ? 'temporary view' : one.name === one.source.table.name ? 'table' : 'view';
    return {
      names: ['keyspace', 'name', 'kind', 'cached'],
      rows: [...tables, ...definitions.views].map((one) => [
        one.keyspace ?? null,
        one.name,
        kindOf(one),
        definitions.isCached(one) ? 'yes' : 'no',
      ]),
    };
  }
}

async function showListing({ names, rows }: Listing, destination: Destination): Promise<Outcome> {
  if ('parquet' in destination) throw badInput('Only the rows of a query can be written as Parquet.');
  async function* whole() {
    yield rows;
  }
  await destination.rows(
    names.map((name) => ({ name, type: 'VARCHAR' })),
    whole(),
  );
  return { verb: 'gave', rows: rows.length };
}
