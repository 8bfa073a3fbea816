// One timed and checked scan or copy, for the parts that compare them.
import { randomBytes } from 'node:crypto';
import type { Contender } from '../contenders/contender.js';
import type { Gateway } from '../contenders/gateway.js';
import type { RightAnswers, Scan } from '../data/answers.js';
import { checkTable } from '../data/check-table.js';
import type { Database } from '../data/database.js';
import { loadTable } from '../data/load-table.js';
import { type Contents, SHAPES, type Shape, type Table } from '../data/rows.js';
import { awaitQuiet } from '../data/settle.js';
import type { Bench } from '../harness/part.js';
import { timed } from '../harness/rounds.js';

/** A table of each shape that `--shape` allows. */
export async function loadShapes({ database, options }: Bench, contents: Omit<Contents, 'shape'>): Promise<Table[]> {
  const tables: Table[] = [];
  for (const shape of options.shape ? [options.shape] : SHAPES) {
    tables.push(await loadTable(database, { ...contents, shape }));
  }
  return tables;
}

/** A table for warming up, a tenth of the usual size. */
export const loadSample = ({ database, options }: Bench, shape: Shape): Promise<Table> =>
  loadTable(database, { shape, rows: options.rows / 10 });

export async function timeScan(contender: Contender, scan: Scan, table: Table, right: RightAnswers): Promise<number> {
  const { seconds, result } = await timed(() => contender.scan(scan, table));
  right.check(scan, result);
  return seconds;
}

/** Times copies, each into a new table of one keyspace that is checked row by row and then dropped. */
export class CopyTimer {
  constructor(
    private readonly database: Database,
    readonly keyspace: string,
  ) {}

  valuesOnly(contender: Contender, source: Table): Promise<number> {
    return this.time(source, false, (target) => contender.copy(source, target));
  }

  timesPreserved(gateway: Gateway, source: Table): Promise<number> {
    return this.time(source, true, (target) => gateway.copy(source, target, true));
  }

  async time(source: Table, checkTimes: boolean, copy: (target: Table) => Promise<void>): Promise<number> {
    const target = await this.database.createTable(this.keyspace, `copy${randomBytes(4).toString('hex')}`, source);
    await awaitQuiet(this.database);
    const { seconds } = await timed(() => copy(target));
    await checkTable(this.database, target, checkTimes);
    await this.database.dropTable(target);
    return seconds;
  }
}
