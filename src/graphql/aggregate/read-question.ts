import { badInput } from '../../base/errors.js';
import { typeName } from '../../cql/type-name.js';
import { isNumeric, type Measure, measureOf, ROW_COUNT, type Statistic } from '../../plan/aggregate/measure.js';
import type { GroupKey, Question, TimeUnit } from '../../plan/aggregate/question.js';
import type { Field } from '../../plan/field.js';
import { allOf, EVERYTHING, type Filter } from '../../plan/filter.js';
import type { OrderTerm } from '../../plan/order.js';
import type { Input } from '../builder.js';
import { readComparison } from '../filter/read-filter.js';
import { readOrderTerm } from '../filter/read-order.js';
import type { Selected } from '../selection.js';
import type { TableKit } from '../table-kit.js';

export interface GroupsArgs {
  readonly by?: readonly string[];
  readonly buckets?: Input | null;
  readonly having?: Input | null;
  readonly orderBy?: readonly Input[] | null;
  readonly first?: number | null;
}

const NEED_NUMBERS: ReadonlySet<Statistic> = new Set(['sum', 'avg', 'stddev', 'variance']);

const given = (input: Input | null | undefined): [string, unknown][] =>
  Object.entries(input ?? {}).filter(([, value]) => value !== null && value !== undefined);

/** As in a filter, a null is refused: to drop the test would return groups that the caller meant to leave out. */
function testsIn(input: Input | null | undefined, where: string): [string, Input][] {
  const [name] = Object.entries(input ?? {}).find(([, value]) => value === null) ?? [];
  if (name) throw badInput(`${where}.${name} is null.`, 'Leave it out, or test for null with {isNull: true}.');
  return given(input) as [string, Input][];
}

/** The measures of one question, each once, whether it is selected or only tested or ranked by. */
class Measures {
  readonly #byName = new Map<string, Measure>();

  constructor(private readonly kit: TableKit) {}

  count(): Measure {
    return this.#add(ROW_COUNT);
  }

  of(statistic: Statistic, field: Field, where: string = statistic): Measure {
    const refuse = (need: string): never => {
      throw badInput(`${where}.${this.kit.nameOf(field)} needs ${need}, and the type is ${typeName(field.type)}.`);
    };
    if (NEED_NUMBERS.has(statistic) && !isNumeric(field)) refuse('numbers');
    if ((statistic === 'min' || statistic === 'max') && !field.codec.ordered) refuse('values with an order');
    return this.#add(measureOf(statistic, field));
  }

  /** By name, so that selections of the same figures share a prepared statement and a cached result. */
  list(): Measure[] {
    return [...this.#byName.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  #add(measure: Measure): Measure {
    if (!this.#byName.has(measure.name)) this.#byName.set(measure.name, measure);
    return this.#byName.get(measure.name) as Measure;
  }
}

/** The question behind `figures`, the fields selected on an aggregate or a group. */
export function readQuestion(kit: TableKit, figures: readonly Selected[], args: GroupsArgs): Question {
  const measures = new Measures(kit);
  for (const { name, children } of figures) {
    if (name === 'count') measures.count();
    else if (name !== 'key' && name !== 'keyTime') {
      for (const column of children) measures.of(name as Statistic, kit.fields.get(column.name) as Field);
    }
  }
  const first = args.first ?? undefined;
  if (first !== undefined && first < 0) throw badInput('first cannot be negative.');
  const keys = readKeys(kit, args);
  const having = args.having ? readHaving(kit, args.having, measures) : EVERYTHING;
  const orderBy = args.orderBy?.map((input, index) => readRanking(kit, input, `orderBy[${index}]`, keys, measures));
  return { keys, measures: measures.list(), having, orderBy: orderBy ?? [], first };
}

const notInBy = (where: string, name: string): Error =>
  badInput(`${where}.${name} is not a column of the groups' key.`, `Add ${name} to by.`);

function readKeys(kit: TableKit, { by = [], buckets }: GroupsArgs): GroupKey[] {
  const units = new Map(given(buckets) as [string, TimeUnit][]);
  for (const name of units.keys()) if (!by.includes(name)) throw notInBy('buckets', name);
  return [...new Set(by)].map((name) => ({ field: kit.fields.get(name) as Field, unit: units.get(name) }));
}

function readHaving(kit: TableKit, having: Input, measures: Measures): Filter {
  return allOf(
    testsIn(having, 'having').flatMap(([statistic, input]) => {
      const where = `having.${statistic}`;
      if (statistic === 'count') return [readComparison(kit, measures.count(), input, where)];
      return testsIn(input, where).map(([name, comparison]) => {
        const measure = measures.of(statistic as Statistic, kit.fields.get(name) as Field, where);
        return readComparison(kit, measure, comparison, `${where}.${name}`);
      });
    }),
  );
}

function readRanking(
  kit: TableKit,
  input: Input,
  where: string,
  keys: readonly GroupKey[],
  measures: Measures,
): OrderTerm {
  const [entry, ...others] = given(input);
  if (!entry || others.length > 0) {
    throw badInput(
      `${where} must name exactly one criterion.`,
      'Give one for each item of the list, as in [{count: DESC}, {key: {a: ASC}}].',
    );
  }
  const [criterion, value] = entry;
  if (criterion === 'count') return { field: measures.count(), descending: value === 'DESC' };
  const at = `${where}.${criterion}`;
  const term = readOrderTerm(kit, value as Input, at);
  if (criterion !== 'key') return { ...term, field: measures.of(criterion as Statistic, term.field, at) };
  if (!keys.some(({ field }) => field === term.field)) throw notInBy(at, kit.nameOf(term.field));
  return term;
}
