import { setImmediate } from 'node:timers/promises';
import type { Cell } from '../../cql/codec.js';
import { Page } from '../../cql/page.js';
import { answerLayout } from '../../plan/aggregate/question.js';
import type { AnswerPlan } from '../../plan/aggregate/summary.js';
import type { Execution } from '../execution.js';
import { compileOrder } from '../read/row-order.js';
import { compileFilter } from '../row-test.js';
import type { Accumulator } from './accumulator.js';
import { BestGroups } from './best-groups.js';
import { type Holdings, tooManyToReturn } from './holdings.js';
import type { Tally } from './tally.js';

/** Groups that are turned into rows at a time. Other requests get a turn in between. */
const BATCH_GROUPS = 1024;
/** About what a group that is returned takes besides its bytes, between here and the response. */
const ROW_BYTES = 300;
const CELL_BYTES = 100;

/** The groups that pass `having`, in order, as a page with the question's `answerLayout`. */
export async function answer(
  execution: Execution,
  { question, sources }: AnswerPlan,
  tally: Tally,
  holdings: Holdings,
): Promise<Page> {
  const { keys, measures, having, orderBy, first } = question;
  const { maxGroups } = execution.settings;
  if (first === 0) return Page.EMPTY;
  const layout = answerLayout(question);
  const passes = compileFilter(having, layout);
  const order = compileOrder([...orderBy, ...keys.map(({ field }) => ({ field, descending: false }))], layout);
  const wanted = first ?? maxGroups;
  const best = new BestGroups(wanted, order);
  const accumulators = sources.map((source) => tally.accumulators[source] as Accumulator);
  const rowOf = (group: number): Cell[] => [
    ...tally.keyOf(group),
    ...measures.map((measure, index) => (accumulators[index] as Accumulator).result(group, measure)),
  ];

  let passed = 0;
  for (let from = 0; from < tally.size; from += BATCH_GROUPS) {
    if (from > 0) await setImmediate();
    execution.operation.check();
    const length = Math.min(tally.size - from, BATCH_GROUPS);
    const batch = Page.of(Array.from({ length }, (_, index) => rowOf(from + index))).filter(passes);
    const added = Math.max(0, Math.min(batch.rowCount, wanted - passed));
    passed += batch.rowCount;
    if (first === undefined && passed > maxGroups) throw tooManyToReturn(maxGroups);
    holdings.addBytes(added * (ROW_BYTES + CELL_BYTES * layout.length + batch.bytes.length / length));
    best.offer(batch);
  }
  return best.inOrder();
}
