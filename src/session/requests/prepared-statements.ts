import { LRUCache } from 'lru-cache';
import type { Cql } from '../../cql/statement.js';
import type { Connection } from '../wire/connection.js';
import { prepareFrame } from '../wire/frames.js';
import { type Prepared, Reply } from '../wire/reply.js';
import { roundTrip, type Setback } from '../wire/round-trip.js';

const MAX_STATEMENTS = 5000;
const MAX_CHARACTERS = 4_000_000;

const isPrepared = (result: Prepared | Setback): result is Prepared => typeof result === 'object' && 'id' in result;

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
    for (const { text } of statements) {
      if (text !== lastText) last = this.#byText.get(text);
      if (last === undefined) return undefined;
      lastText = text;
      all.push(last);
    }
    return all;
  }

  /** Prepares the statements on a connection's node: those not yet known, or `all` of them. */
  async prepare(
    statements: readonly Cql[],
    connection: Connection,
    timeoutMs: number,
    all: boolean,
  ): Promise<Prepared[] | Setback> {
    const byText = new Map<string, Prepared>();
    for (const { text } of statements) {
      if (byText.has(text)) continue;
      const result = (all ? undefined : this.#byText.get(text)) ?? (await this.#once(text, connection, timeoutMs));
      if (!isPrepared(result)) return result;
      byText.set(text, result);
    }
    return statements.map(({ text }) => byText.get(text) as Prepared);
  }

  clear(): void {
    this.#byText.clear();
    this.#underWay = new WeakMap();
  }

  #once(text: string, connection: Connection, timeoutMs: number): Promise<Prepared | Setback> {
    const underWay = this.#underWay.get(connection) ?? new Map<string, Promise<Prepared | Setback>>();
    this.#underWay.set(connection, underWay);
    const result =
      underWay.get(text) ??
      roundTrip(connection, prepareFrame(text), timeoutMs)
        .then((answer) => {
          if (!(answer instanceof Reply)) return answer;
          const prepared = answer.prepared();
          this.#byText.set(text, prepared);
          return prepared;
        })
        .finally(() => underWay.delete(text));
    underWay.set(text, result);
    return result;
  }
}
