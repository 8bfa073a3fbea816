import { GatewayError } from '../../base/errors.js';
import { traced } from '../../base/trace.js';
import type { Page } from '../../cql/page.js';
import { summarize } from '../../engine/aggregate/summarize.js';
import type { RowSet } from '../../plan/access.js';
import { planAccess } from '../../plan/access.js';
import type { Question } from '../../plan/aggregate/question.js';
import { planSummary, summaryTexts } from '../../plan/aggregate/summary.js';
import { explain } from '../../plan/explain.js';
import type { Context } from '../context.js';
import { childrenOf, type Selected } from '../selection.js';
import type { TableKit } from '../table-kit.js';
import { type Figures, figuresMaker } from './figures.js';
import { type GroupsArgs, readQuestion } from './read-question.js';

/** What `totalCount` and `aggregate` are filed under together. No alias can be this. */
export const TOTALS = '';

const COUNT: Selected = { name: 'count', key: 'count', args: {}, children: [] };

/** What the aggregates need of a connection. */
export interface Summarized {
  readonly kit: TableKit;
  readonly context: Context;
  readonly selected: readonly Selected[];
  readonly rows: RowSet;
  readonly maxAge: number | undefined;
}

interface Asked {
  /** `TOTALS`, or the alias of a `groups`. */
  readonly key: string;
  readonly question: Question;
  toFigures(answer: Page): Figures[];
}

const askedBy = new WeakMap<readonly Selected[], readonly Asked[]>();

/** What the aggregate fields of a connection ask between them, under all their aliases. */
function askedOf({ kit, selected }: Summarized): readonly Asked[] {
  const known = askedBy.get(selected);
  if (known) return known;
  const ask = (key: string, figures: readonly Selected[], args: GroupsArgs): Asked => {
    const question = readQuestion(kit, figures, args);
    return { key, question, toFigures: figuresMaker(kit, question, figures) };
  };
  const named = (name: string): Selected[] => selected.filter((field) => field.name === name);
  const asked = named('groups').map(({ key, children, args }) => ask(key, children, args));
  const counts = named('totalCount').map(() => COUNT);
  if (counts.length + named('aggregate').length > 0) {
    asked.push(ask(TOTALS, [...counts, ...childrenOf(selected, 'aggregate')], {}));
  }
  askedBy.set(selected, asked);
  return asked;
}

const questionsOf = (connection: Summarized): Question[] => askedOf(connection).map(({ question }) => question);

type Summary = ReadonlyMap<string, readonly Figures[]>;

const summaries = new WeakMap<Summarized, Promise<Summary>>();

async function load(connection: Summarized): Promise<Summary> {
  const { context, rows, maxAge } = connection;
  const facts = {
    action: 'aggregate',
    table: rows.table,
    explain: () => explain(planAccess(rows, context.session), [], []),
  } as const;
  const answers = await traced(context.operation, facts, () =>
    summarize(context, rows, questionsOf(connection), maxAge),
  );
  return new Map(askedOf(connection).map(({ key, toFigures }, index) => [key, toFigures(answers[index] as Page)]));
}

/** The groups filed under `key`. The first field to ask starts the one pass that answers them all. */
export async function figuresOf(connection: Summarized, key: string): Promise<readonly Figures[]> {
  const summary = summaries.get(connection) ?? load(connection);
  summaries.set(connection, summary);
  return (await summary).get(key) as readonly Figures[];
}

/** The text of each kind of statement that the selected aggregates send. */
export function summaryStatements(connection: Summarized): string[] {
  let questions: Question[];
  try {
    questions = questionsOf(connection);
  } catch (error) {
    // Nothing is sent for arguments that are refused. The field reports them, and the log of slow plans must not fail.
    if (error instanceof GatewayError) return [];
    throw error;
  }
  if (questions.length === 0) return [];
  return summaryTexts(planSummary(connection.rows, questions, connection.context.session));
}
