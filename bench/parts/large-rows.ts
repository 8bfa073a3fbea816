import { startGateway } from '../contenders/gateway.js';
import type { Table } from '../data/rows.js';
import { digits, whole } from '../harness/format.js';
import { type Bench, briefly, type Part } from '../harness/part.js';
import { progress } from '../harness/progress.js';
import { peakMemory, type Result } from '../harness/report.js';
import { CopyTimer, loadShapes } from './bulk-work.js';

const ROW_BYTES = 2 ** 20;
/** One large row for so many of `--rows`: by default, twice what the gateway may hold. */
const SMALL_ROWS_EACH = 2000;

async function copyLargeRows(bench: Bench, source: Table): Promise<Result> {
  const work = `Large rows, ${source.shape}`;
  progress(work);
  const timer = new CopyTimer(bench.database, await bench.database.scratchKeyspace(bench.scope));
  const gateway = await startGateway(bench, [source.keyspace, timer.keyspace]);
  const seconds = await gateway.profiled(work, () => timer.timesPreserved(gateway, source));
  return { ...peakMemory(work, gateway.peakMb), detail: `${whole(source.rows)} rows in ${digits(seconds)} s` };
}

export const largeRows: Part = {
  name: 'large-rows',
  title: 'Copies of 1 MB rows',
  async *run(bench) {
    const contents = { rows: Math.ceil(bench.options.rows / SMALL_ROWS_EACH), nameBytes: ROW_BYTES };
    for (const source of await loadShapes(bench, contents)) {
      yield await briefly(bench, (inner) => copyLargeRows(inner, source));
    }
  },
};
