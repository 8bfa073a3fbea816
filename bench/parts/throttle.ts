import { type CqlProxy, startProxy } from '../../test/support/proxy.js';
import { upsert } from '../contenders/documents.js';
import { startGateway } from '../contenders/gateway.js';
import { checkTable } from '../data/check-table.js';
import { rowAt } from '../data/rows.js';
import { digits, whole } from '../harness/format.js';
import { type Bench, briefly, type Part, wanted } from '../harness/part.js';
import { progress } from '../harness/progress.js';
import { atLeast, atMost, type Result } from '../harness/report.js';
import { timed } from '../harness/rounds.js';

const ROWS = 6000;
const BUDGET = 500;
/** The unused budget that the proxy lets a client save up, and that it starts with. */
const BURST_SECONDS = 0.2;
const CHANGE_SECONDS = 4;

const LATER_BUDGETS = { 'Steady budget': BUDGET, 'Budget halved': BUDGET / 2, 'Budget doubled': BUDGET * 2 };

const accepted = ({ totals }: CqlProxy): number => totals.attempts - totals.throttled;

/** A new gateway each time, so that it knows nothing of the budget. */
async function upsertUnderBudget(bench: Bench, work: string, later: number): Promise<Result[]> {
  const { database, scope } = bench;
  const table = await database.createTable(await database.scratchKeyspace(scope), 'narrow', {
    shape: 'narrow',
    rows: ROWS,
  });
  const proxy = await startProxy(database.address, { record: false });
  scope.defer(() => proxy.close());
  const gateway = await startGateway(bench, [table.keyspace], '--contact-points', proxy.address, '--batch-rows', '1');
  const rows = Array.from({ length: ROWS }, (_, index) => rowAt(table, index));
  let acceptedBefore = 0;
  const { seconds } = await gateway.profiled(work, () => {
    proxy.reset();
    proxy.budget(BUDGET, { burstSeconds: BURST_SECONDS });
    const change = setTimeout(() => {
      acceptedBefore = accepted(proxy);
      proxy.budget(later);
    }, CHANGE_SECONDS * 1000);
    return timed(() => gateway.ask(table.keyspace, upsert(table), { rows })).finally(() => clearTimeout(change));
  });
  await checkTable(database, table);
  return judge(work, proxy, { seconds, later, acceptedBefore });
}

function judge(work: string, proxy: CqlProxy, run: Record<'seconds' | 'later' | 'acceptedBefore', number>): Result[] {
  const { attempts, throttled } = proxy.totals;
  const laterSeconds = run.seconds - CHANGE_SECONDS;
  const granted = BUDGET * (BURST_SECONDS + CHANGE_SECONDS) + run.later * laterSeconds;
  const laterRate = (accepted(proxy) - run.acceptedBefore) / laterSeconds;
  return [
    {
      work,
      measure: 'budget used, %',
      values: [(100 * accepted(proxy)) / granted],
      // Finding a raised budget takes probing, for which no share is promised.
      target: run.later <= BUDGET ? atLeast(85) : undefined,
      detail: `${digits(run.seconds)} s; ${whole(laterRate)} of ${run.later} a second after the first ${CHANGE_SECONDS} s`,
    },
    {
      work,
      measure: 'attempts throttled, %',
      values: [(100 * throttled) / attempts],
      target: atMost(10),
      detail: `${whole(throttled)} of ${whole(attempts)}`,
    },
  ];
}

export const throttle: Part = {
  name: 'throttle',
  title: `An upsert of ${whole(ROWS)} statements against a hidden budget of ${BUDGET} a second`,
  async *run(bench) {
    for (const [work, later] of Object.entries(LATER_BUDGETS)) {
      if (!wanted(bench, work)) continue;
      progress(work);
      yield* await briefly(bench, (inner) => upsertUnderBudget(inner, work, later));
    }
  },
};
