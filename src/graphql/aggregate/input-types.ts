import { isNumeric, resultType } from '../../plan/aggregate/measure.js';
import { holdsTime, type TimeUnit } from '../../plan/aggregate/question.js';
import { type AnyInput, type FieldSpec, type InputObject, inputObject } from '../builder.js';
import { comparisonFor, countComparison } from '../filter/comparisons.js';
import type { TableKit } from '../table-kit.js';

type Member = readonly [name: string, spec: FieldSpec<AnyInput>];

const member = (name: string, type: AnyInput, description: string): Member => [name, { type, description }];

export function havingType(kit: TableKit): InputObject {
  const { builder, values, typeName } = kit;
  const numbers = kit.source.fields.filter(isNumeric);
  const bounds = (statistic: 'sum' | 'avg', suffix: string, what: string): Member => {
    const tests = kit.specs(numbers, (field) => ({
      type: comparisonFor(builder, values, resultType(statistic, field)),
    }));
    const type = inputObject(builder, `${typeName}${suffix}`, `Tests of ${what}, by column.`, () => tests);
    return member(statistic, type, `Tests of the group's ${what}.`);
  };
  const members = [
    member('count', countComparison(builder, values), "Tests of the group's number of rows."),
    ...(numbers.length > 0 ? [bounds('sum', 'SumBounds', 'sums'), bounds('avg', 'AverageBounds', 'averages')] : []),
    member('min', kit.condition(), "Tests of the group's least values."),
    member('max', kit.condition(), "Tests of the group's greatest values."),
  ];
  return inputObject(builder, `${typeName}Having`, 'Picks groups. All that is given must hold.', () => members);
}

export function rankingType(kit: TableKit): InputObject {
  const column = kit.orderBy();
  const numeric = [
    member('sum', column, 'By the sum of a numeric column.'),
    member('avg', column, 'By the average of a numeric column.'),
  ];
  const members = [
    member('count', kit.direction(), 'By the number of rows.'),
    member('key', column, 'By a column of `by`.'),
    ...(kit.source.fields.some(isNumeric) ? numeric : []),
    member('min', column, 'By the least value of a column.'),
    member('max', column, 'By the greatest value of a column.'),
  ];
  return inputObject(kit.builder, `${kit.typeName}Ranking`, 'One criterion to sort groups by.', () => members);
}

const TIME_UNITS: Readonly<Record<TimeUnit, { description: string }>> = {
  MINUTE: { description: 'A minute.' },
  HOUR: { description: 'An hour.' },
  DAY: { description: 'A day, from midnight.' },
  WEEK: { description: 'A week, from Monday.' },
  MONTH: { description: 'A calendar month.' },
  YEAR: { description: 'A calendar year.' },
};

/** Undefined for a table with no time in it. */
export function bucketsType(kit: TableKit): InputObject | undefined {
  const { builder, values } = kit;
  const times = kit.source.fields.filter(holdsTime);
  if (times.length === 0) return undefined;
  const type = values.named('TimeUnit', () =>
    builder.enumType('TimeUnit', { description: 'The length of a time bucket, in UTC.', values: TIME_UNITS }),
  );
  const units = kit.specs(times, () => ({ type }));
  return inputObject(builder, `${kit.typeName}Buckets`, 'The unit to coarsen each time column to.', () => units);
}
