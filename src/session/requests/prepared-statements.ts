import { LRUCache } from 'lru-cache';
import { type Cql, cql, qualified } from '../../cql/statement.js';
import type { Connection } from '../wire/connection.js';
import { prepareFrame } from '../wire/frames.js';
import { type ColumnWatch, type PrepareResult, Reply } from '../wire/reply.js';
import { roundTrip, type Setback } from '../wire/round-trip.js';
import type { ColumnSpec } from '../wire/wire-types.js';
import { isRefusal } from './failure.js';
import { checkTypes, markOf, plainMarkers } from './type-check.js';

const MAX_STATEMENTS = 5000;
const MAX_CHARACTERS = 4_000_000;

/** A statement that the database knows by an id, and whose types were found to be those that its author expects. */
export class Prepared implements ColumnWatch {
  readonly id: Buffer;
  readonly keyspace: string | undefined;
  readonly keyMarkers: readonly number[];
  readonly mark: string;
  accepted: Buffer | undefined;
  /** Its table takes no write time from a client, not even beside the statement. */
  refusesTime = false;
  readonly #statement: Pick<Cql, 'text' | 'table'>;

  constructor({ text, table }: Cql, { id, keyspace, keyMarkers, markers, columns }: PrepareResult) {
    this.id = id;
    this.keyspace = keyspace;
    this.keyMarkers = keyMarkers;
    this.mark = markOf(table);
    this.#statement = { text, table };
    this.check([...plainMarkers(markers), ...columns]);
  }

  check(columns: readonly ColumnSpec[]): void {
    const { text, table } = this.#statement;
    if (table) checkTypes(table, text, columns);
  }
}

const isResult = (answer: PrepareResult | Setback): answer is PrepareResult =>
  typeof answer === 'object' && 'id' in answer;

/** The ids of the statements used most recently. A request holds on to its own, so eviction cannot break it. */
export class PreparedStatements {
  readonly #byText = new LRUCache<string, Prepared>({
    max: MAX_STATEMENTS,
    maxSize: MAX_CHARACTERS,
    sizeCalculation: (_, text) => text.length + 1,
  });
  #underWay = new WeakMap<Connection, Map<string, Promise<Prepared | Setback>>>();

  /** One for each statement, if all are known. */
  known(statements: readonly Cql[]): Prepared[] | undefined {
    const all: Prepared[] = [];
    let lastText: string | undefined;
    let last: Prepared | undefined;
    for (const statement of statements) {
      if (statement.text !== lastText) last = this.#cached(statement);
      if (last === undefined) return undefined;
      lastText = statement.text;
      all.push(last);
    }
    return all;
  }

  /** Prepares the statements on a connection's node: those not yet known, or `all` of them. Throws `StaleSchema`. */
  async prepare(
    statements: readonly Cql[],
    connection: Connection,
    timeoutMs: number,
    all: boolean,
  ): Promise<Prepared[] | Setback> {
    const byText = new Map<string, Prepared>();
    for (const statement of statements) {
      if (byText.has(statement.text)) continue;
      const result =
        (all ? undefined : this.#cached(statement)) ?? (await this.#once(statement, connection, timeoutMs));
      if (!(result instanceof Prepared)) return result;
      byText.set(statement.text, result);
    }
    return statements.map(({ text }) => byText.get(text) as Prepared);
  }

  clear(): void {
    this.#byText.clear();
    this.#underWay = new WeakMap();
  }

  #cached({ text, table }: Cql): Prepared | undefined {
    const prepared = this.#byText.get(text);
    return prepared?.mark === markOf(table) ? prepared : undefined;
  }

  #once(statement: Cql, connection: Connection, timeoutMs: number): Promise<Prepared | Setback> {
    const underWay = this.#underWay.get(connection) ?? new Map<string, Promise<Prepared | Setback>>();
    this.#underWay.set(connection, underWay);
    const key = statement.text + markOf(statement.table);
    const result =
      underWay.get(key) ?? this.#prepareOne(statement, connection, timeoutMs).finally(() => underWay.delete(key));
    underWay.set(key, result);
    return result;
  }

  /**
   * The node is first asked for the types of the whole table, by a statement that is never run. The statement's own
   * answer would come too late: from then on its id is valid, for requests in flight and for other gateways alike.
   * Nor would it tell the type of a column inside a function.
   */
  async #prepareOne(statement: Cql, connection: Connection, timeoutMs: number): Promise<Prepared | Setback> {
    const ask = async (text: string): Promise<PrepareResult | Setback> => {
      const answer = await roundTrip(connection, prepareFrame(text), timeoutMs);
      return answer instanceof Reply ? answer.prepared() : answer;
    };
    const { text, table } = statement;
    if (table) {
      const whole = await ask(cql`SELECT * FROM ${qualified(table)}`.text);
      if (isResult(whole)) checkTypes(table, text, whole.columns);
      // After a refusal, the statement's own answer says what is wrong, if anything is.
      else if (!isRefusal(whole)) return whole;
    }
    const answer = await ask(text + markOf(table));
    if (!isResult(answer)) return answer;
    const prepared = new Prepared(statement, answer);
    this.#byText.set(text, prepared);
    return prepared;
  }
}
