import type { Page } from '../../cql/page.js';
import type { RowSet } from '../../plan/access.js';
import { type Question, questionIdentity } from '../../plan/aggregate/question.js';
import { type Grouping, planSummary, type SummaryPlan } from '../../plan/aggregate/summary.js';
import { SlowRead } from '../../session/errors.js';
import { type Execution, withFallbacks } from '../execution.js';
import { Scanner } from '../scanner.js';
import { forEachUnit } from '../units.js';
import { answer } from './answer.js';
import { Holdings } from './holdings.js';
import { Partials } from './partials.js';
import { Tally } from './tally.js';

/** Answers every question in one pass over the rows, or fails whole. Each answer has its question's `answerLayout`. */
export function summarize(
  execution: Execution,
  rows: RowSet,
  questions: readonly Question[],
  maxAge: number | undefined,
): Promise<readonly Page[]> {
  const { cache, operation, session } = execution;
  const question = maxAge === undefined ? '' : `summary ${questions.map(questionIdentity).join()}`;
  return cache.through(operation, { rows, question, maxAge, sizeOf }, () =>
    withFallbacks(rows, (reached) => run(execution, planSummary(reached, questions, session))),
  );
}

/** Each cell also has a place in its page's index. */
const sizeOf = (answers: readonly Page[]): number =>
  answers.reduce((sum, page) => sum + page.bytes.length + 8 * page.rowCount * page.columnCount, 0);

async function run(execution: Execution, plan: SummaryPlan): Promise<readonly Page[]> {
  const holdings = new Holdings(execution);
  try {
    const { maxGroups } = execution.settings;
    const tallies = plan.groupings.map((grouping) => new Tally(grouping, plan.scan.layout, holdings, maxGroups));
    await pass(execution, plan, tallies);
    const answers: Page[] = [];
    for (const one of plan.answers)
      answers.push(await answer(execution, one, tallies[one.grouping] as Tally, holdings));
    return answers;
  } finally {
    holdings.release();
  }
}

/** Each unit is either aggregated by the database or read by the gateway, and both add to the same tallies. */
function pass(execution: Execution, plan: SummaryPlan, tallies: readonly Tally[]): Promise<void> {
  const { running } = plan.groupings[0] as Grouping;
  const partials = plan.partials && new Partials(execution, plan.partials, running, (tallies[0] as Tally).accumulators);
  const scanner = new Scanner(execution, plan.scan);
  let failed = false;
  const visit = (page: Page): boolean => {
    if (!failed) for (const tally of tallies) tally.add(page);
    return !failed;
  };
  return forEachUnit(execution, plan.scan.access, async (unit, splittable) => {
    try {
      return (await partials?.add(unit, splittable)) ?? (await scanner.read(unit, visit, { splittable }));
    } catch (error) {
      failed ||= !(error instanceof SlowRead);
      throw error;
    }
  });
}
