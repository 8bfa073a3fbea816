import type { Column } from '../catalog/keyspace.js';
import type { Cell } from '../cql/codec.js';
import { Page } from '../cql/page.js';
import { minLength } from '../plan/field.js';
import { allOf, conjunctsOf, EVERYTHING, type Filter, fieldsIn } from '../plan/filter.js';
import type { ScanPlan } from '../plan/scan.js';
import { compileFilter } from './row-test.js';

export type Refine = (page: Page) => Page;

/** Turns a page as the database sent it into the plan's rows: fields are computed, and the residual filter applied. */
export function refinerFor(plan: ScanPlan): Refine {
  const { residual } = plan.access;
  if (plan.fetched === plan.layout) return keeper(residual, plan.layout);

  // Columns are tested first, so that no function sees, or fails on, a row that the caller's rules exclude.
  const isComputed = (part: Filter): boolean => fieldsIn(part).some((field) => field.kind === 'computed');
  const parts = conjunctsOf(residual);
  const before = keeper(allOf(parts.filter((part) => !isComputed(part))), plan.fetched);
  const after = keeper(allOf(parts.filter(isComputed)), plan.layout);
  const compute = computer(plan);
  return (page) => after(compute(before(page)));
}

function keeper(filter: Filter, layout: ScanPlan['layout']): Refine {
  if (filter === EVERYTHING) return (page) => page;
  const test = compileFilter(filter, layout);
  return (page) => page.filter(test);
}

function computer({ layout, fetched }: ScanPlan): Refine {
  const makers = layout.map((selector): ((cells: readonly Cell[]) => Cell) => {
    if (selector.kind !== 'computed') {
      const position = fetched.indexOf(selector);
      return (cells) => cells[position] ?? null;
    }
    const positions = selector.needs.map((column) => fetched.indexOf(column));
    const isValue = (cell: Cell | undefined, index: number): cell is Buffer =>
      !!cell && cell.length >= minLength(selector.needs[index] as Column);
    return (cells) => {
      const inputs = positions.map((position) => cells[position]);
      return inputs.every(isValue) ? selector.compute(inputs) : null;
    };
  });
  return (page) =>
    Page.of(
      Array.from({ length: page.rowCount }, (_, row) => {
        const cells = page.cells(row);
        return makers.map((make) => make(cells));
      }),
    );
}
