import { int64At } from '../../cql/codecs/bytes.js';
import { timeuuidMillis } from '../../cql/codecs/timeuuid.js';
import type { Page } from '../../cql/page.js';
import type { Question } from '../../plan/aggregate/question.js';
import type { Field } from '../../plan/field.js';
import { childrenOf, type Selected } from '../selection.js';
import type { TableKit } from '../table-kit.js';
import { valueReader } from '../values/read-value.js';

/** An aggregate or a group as GraphQL reads it, such as `{count: 5, sum: {price: 80.08}}`. */
export type Figures = Record<string, unknown>;

type Reader<T = unknown> = (answer: Page, row: number) => T;

function objectReader(readers: readonly (readonly [string, Reader])[]): Reader<Figures> {
  return (answer, row) => {
    const object: Figures = {};
    for (const [name, read] of readers) object[name] = read(answer, row);
    return object;
  };
}

function keyReader({ keys }: Question, field: Field, asTime: boolean): Reader {
  const column = keys.findIndex((key) => key.field === field);
  if (column < 0) return () => null;
  if (!asTime) return cellReader(field, column);
  return (answer, row) => {
    const cell = answer.cell(row, column);
    return cell && new Date(timeuuidMillis(cell, 0)).toISOString();
  };
}

function cellReader(field: Field, column: number): Reader {
  const read = valueReader(field);
  return (answer, row) => read(answer.bytes, answer.start(row, column), answer.lengthAt(answer.start(row, column)));
}

function measureReader({ keys, measures }: Question, statistic: string, field?: Field): Reader {
  const index = measures.findIndex((measure) => measure.statistic === statistic && measure.of === field);
  const column = keys.length + index;
  if (statistic.startsWith('count')) return (answer, row) => int64At(answer.bytes, answer.start(row, column));
  const read = cellReader({ ...(measures[index] as Field), name: (field as Field).name }, column);
  // The least of no collections is null, where a row's would be empty.
  return (answer, row) => answer.cell(row, column) && read(answer, row);
}

/** Makes the `selected` figures out of each row of the answer to the question that was read from them. */
export function figuresMaker(
  kit: TableKit,
  question: Question,
  selected: readonly Selected[],
): (answer: Page) => Figures[] {
  const namesIn = (fields: readonly Selected[]): string[] => [...new Set(fields.map(({ name }) => name))];
  const readerOf = (figure: string): Reader => {
    if (figure === 'count') return measureReader(question, figure);
    const isKey = figure === 'key' || figure === 'keyTime';
    return objectReader(
      namesIn(childrenOf(selected, figure)).map((name) => {
        const field = kit.fields.get(name) as Field;
        return [
          name,
          isKey ? keyReader(question, field, figure === 'keyTime') : measureReader(question, figure, field),
        ];
      }),
    );
  };
  const read = objectReader(namesIn(selected).map((figure) => [figure, readerOf(figure)]));
  return (answer) => Array.from({ length: answer.rowCount }, (_, row) => read(answer, row));
}
