import type { Field } from '../field.js';
import { type Filter, filterIdentity } from '../filter.js';
import type { OrderTerm } from '../order.js';
import type { Measure } from './measure.js';

export type TimeUnit = 'MINUTE' | 'HOUR' | 'DAY' | 'WEEK' | 'MONTH' | 'YEAR';

export const holdsTime = ({ type: { kind } }: Field): boolean =>
  kind === 'timestamp' || kind === 'date' || kind === 'timeuuid';

export interface GroupKey {
  readonly field: Field;
  /** Coarsens a time to the start of its bucket. */
  readonly unit: TimeUnit | undefined;
}

/** What is asked of a set of rows. The answer has a row for each group: its keys, then its measures. */
export interface Question {
  /** With none there is exactly one group, even of no rows. */
  readonly keys: readonly GroupKey[];
  readonly measures: readonly Measure[];
  /** A filter on `measures`. */
  readonly having: Filter;
  /** Of `measures` and the fields of `keys`. Ties go by the keys. */
  readonly orderBy: readonly OrderTerm[];
  readonly first: number | undefined;
}

export const answerLayout = ({ keys, measures }: Pick<Question, 'keys' | 'measures'>): Field[] => [
  ...keys.map(({ field }) => field),
  ...measures,
];

export const keysIdentity = (keys: readonly GroupKey[]): string =>
  JSON.stringify(keys.map(({ field, unit }) => [field.name, unit]));

/** Text that only equal questions share, values included. For keys of a cache, never for a log. */
export function questionIdentity(question: Question): string {
  const { keys, measures, having, orderBy, first } = question;
  const layout = answerLayout(question);
  return JSON.stringify([
    keysIdentity(keys),
    measures.map(({ name }) => name),
    filterIdentity(having),
    orderBy.map(({ field, descending }) => [layout.indexOf(field), descending]),
    first,
  ]);
}
