import type { types } from 'cassandra-driver';
import { upsert } from '../../contenders/documents.js';
import { type Gateway, Refused } from '../../contenders/gateway.js';
import { rowsPresent } from '../../data/check-table.js';
import type { Database } from '../../data/database.js';
import { rowAt, type Table } from '../../data/rows.js';

const INCREMENT = 'mutation { result: updateTally(key: {id: 1}, increment: {total: 1}) { applied } }';

/** Writes through the gateway and remembers what it acknowledged. No row is written twice, so a loss stays visible. */
export class Ledger {
  readonly acknowledgedRows: number[] = [];
  readonly increments = { acknowledged: 0, unknown: 0 };
  #rowsSent = 0;

  private constructor(
    private readonly database: Database,
    private readonly table: Table,
  ) {}

  static async create(database: Database, keyspace: string): Promise<Ledger> {
    await database.query(`CREATE TABLE ${keyspace}.tally (id int PRIMARY KEY, total counter)`);
    return new Ledger(database, await database.createTable(keyspace, 'ledger', { shape: 'wide', rows: 0 }));
  }

  async writeRows(gateway: Gateway, count: number): Promise<void> {
    const indexes = Array.from({ length: count }, () => this.#rowsSent++);
    const rows = indexes.map((index) => rowAt(this.table, index));
    await gateway.ask(this.table.keyspace, upsert(this.table), { rows });
    this.acknowledgedRows.push(...indexes);
  }

  async increment(gateway: Gateway): Promise<void> {
    await gateway.ask(this.table.keyspace, INCREMENT).catch((error) => {
      if (error instanceof Refused && error.code === 'OUTCOME_UNKNOWN') this.increments.unknown++;
      throw error;
    });
    this.increments.acknowledged++;
  }

  /** Fails if an acknowledged row is not stored, or an increment was lost, doubled or wrongly reported as failed. */
  async audit(): Promise<void> {
    const present = await rowsPresent(this.database, { ...this.table, rows: this.#rowsSent });
    const lost = this.acknowledgedRows.filter((index) => !present[index]);
    if (lost.length > 0) throw new Error(`${lost.length} acknowledged rows were lost, the first being row ${lost[0]}.`);
    const [tally] = await this.database.query<{ total: types.Long }>(`SELECT total FROM ${this.table.keyspace}.tally`);
    const total = tally?.total.toNumber() ?? 0;
    const { acknowledged, unknown } = this.increments;
    if (total < acknowledged || total > acknowledged + unknown) {
      throw new Error(`The counter is ${total} after ${acknowledged} acknowledged increments and ${unknown} unknown.`);
    }
  }
}
