import type { Table } from '../../catalog/keyspace.js';
import { planAccess, type RowSet, type Service } from '../access.js';
import { statementTexts } from '../explain.js';
import { EVERYTHING } from '../filter.js';
import { planScan, type ScanPlan } from '../scan.js';
import { type PartialsPlan, planPartials } from './partials.js';
import { type GroupKey, keysIdentity, type Question } from './question.js';
import { type Running, runningFor, sameRunning } from './running.js';

/** One way of grouping the rows, shared by the questions that have the same keys. */
export interface Grouping {
  readonly keys: readonly GroupKey[];
  readonly running: readonly Running[];
  /** A question wants every group, so the pass can stop as soon as there are too many to return. */
  readonly returnsAll: boolean;
}

export interface AnswerPlan {
  readonly question: Question;
  /** An index into the plan's `groupings`. */
  readonly grouping: number;
  /** For each measure, an index into that grouping's `running`. */
  readonly sources: readonly number[];
}

/** One pass over a set of rows that answers several questions. */
export interface SummaryPlan {
  readonly groupings: readonly Grouping[];
  readonly answers: readonly AnswerPlan[];
  /** Brings the rows to the gateway, which can answer anything. */
  readonly scan: ScanPlan;
  /** Tried first, if the database can do the work. There is then one grouping, with no keys. */
  readonly partials: PartialsPlan | undefined;
}

export function planSummary(rows: RowSet, questions: readonly Question[], service: Service): SummaryPlan {
  const access = planAccess(rows, service);
  const { groupings, answers } = planGroupings(rows.table, questions);
  const used = groupings.flatMap(({ keys, running }) => [...keys, ...running].flatMap(({ field }) => field ?? []));
  const [only, another] = groupings;
  const partials =
    only?.keys.length === 0 && !another ? planPartials(access, only.running, service.profile) : undefined;
  return { groupings, answers, scan: planScan(access, [...new Set(used)]), partials };
}

function planGroupings(table: Table, questions: readonly Question[]): Pick<SummaryPlan, 'groupings' | 'answers'> {
  const groupings = new Map<string, Grouping & { running: Running[]; returnsAll: boolean }>();
  const answers = questions.map((question): AnswerPlan => {
    const { keys, measures, having, first } = question;
    const identity = keysIdentity(keys);
    const grouping = groupings.get(identity) ?? { keys, running: [], returnsAll: false };
    groupings.set(identity, grouping);
    grouping.returnsAll ||= first === undefined && having === EVERYTHING;
    const sources = measures.map((measure) => {
      const needed = runningFor(table, measure);
      const known = grouping.running.findIndex((one) => sameRunning(one, needed));
      return known < 0 ? grouping.running.push(needed) - 1 : known;
    });
    return { question, grouping: [...groupings.keys()].indexOf(identity), sources };
  });
  return { groupings: [...groupings.values()], answers };
}

/** The text of each kind of statement that the pass can be expected to send. */
export function summaryTexts({ scan, partials }: SummaryPlan): string[] {
  const mayStream = !partials || partials.cells.some(({ mayRound }) => mayRound);
  return [...(partials ? statementTexts(partials) : []), ...(mayStream ? statementTexts(scan) : [])];
}
