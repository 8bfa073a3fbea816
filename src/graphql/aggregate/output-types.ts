import type { ObjectRef } from '@pothos/core';
import { isNumeric, resultType, type Statistic } from '../../plan/aggregate/measure.js';
import type { Field } from '../../plan/field.js';
import { type AnyOutput, type FieldSpec, plainObject, type Types } from '../builder.js';
import type { TableKit } from '../table-kit.js';
import type { Figures } from './figures.js';

type Figure = readonly [name: string, spec: FieldSpec<AnyOutput>];

const figure = (name: string, type: AnyOutput, description: string): Figure => [
  name,
  { type, description, required: true },
];

/** A type with a field for each of `fields`. Only a count is never null. */
function byColumn(
  kit: TableKit,
  suffix: string,
  description: string,
  fields: readonly Field[],
  typeOf: (field: Field) => AnyOutput,
): AnyOutput {
  const specs = kit.specs(fields, (field) => ({ type: typeOf(field), required: suffix === 'Counts' }));
  return plainObject(kit.builder, `${kit.typeName}${suffix}`, description, specs);
}

/** GraphQL allows no empty type, so a table without numbers has none of these. */
function numericFigures(kit: TableKit): Figure[] {
  const numbers = kit.source.fields.filter(isNumeric);
  if (numbers.length === 0) return [];
  const typeFor = (suffix: string, statistic: Statistic, description: string): AnyOutput =>
    byColumn(kit, suffix, description, numbers, (field) => kit.values.output(resultType(statistic, field)));
  const sums = typeFor('Sums', 'sum', 'A sum for each numeric column; null over no values.');
  const averages = typeFor('Averages', 'avg', 'An average for each numeric column; null over no values.');
  const spreads = typeFor('Spreads', 'variance', 'A spread for each numeric column; null under two values.');
  return [
    figure('sum', sums, 'Sums. Those of integers and decimals are exact, and those of floats are rounded once.'),
    figure('avg', averages, 'Averages, never truncated.'),
    figure('stddev', spreads, 'Sample standard deviations.'),
    figure('variance', spreads, 'Sample variances.'),
  ];
}

/** The bucket of a timeuuid is a timeuuid too, which nobody can read a time from. */
function keyTimes(kit: TableKit): Figure[] {
  const fields = kit.source.fields.filter(({ type }) => type.kind === 'timeuuid');
  if (fields.length === 0) return [];
  const timestamp = kit.values.scalar('Timestamp');
  const type = byColumn(kit, 'Instants', 'A time for each timeuuid column.', fields, () => timestamp);
  return [figure('keyTime', type, 'The time in each timeuuid of `key`, such as the start of its bucket.')];
}

export function figureTypes(kit: TableKit): Record<'aggregate' | 'group', ObjectRef<Types, Figures>> {
  const { builder, values, source, typeName } = kit;
  const count = values.scalar('Count');
  const counts = byColumn(kit, 'Counts', 'A count for each column.', source.fields, () => count);
  const cells = byColumn(kit, 'Cells', 'A value of each column.', source.fields, ({ type }) => values.output(type));
  const figures = [
    figure('count', count, 'The number of rows.'),
    figure('countNonNull', counts, 'The number of values that are not null.'),
    figure('countDistinct', counts, 'The exact number of different values, null aside.'),
    figure('min', cells, 'The least values; null over none.'),
    figure('max', cells, 'The greatest values; null over none.'),
    ...numericFigures(kit),
  ];
  const rows = `rows of \`${source.table.name}\``;
  const key = figure('key', cells, 'The values that the rows share. Columns that are not in `by` are null.');
  return {
    aggregate: plainObject(builder, `${typeName}Aggregate`, `Figures over ${rows}. Nulls are skipped.`, figures),
    group: plainObject(builder, `${typeName}Group`, `The ${rows} that share a key, and figures over them.`, [
      key,
      ...keyTimes(kit),
      ...figures,
    ]),
  };
}
