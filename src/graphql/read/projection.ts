import type { Field, Selector } from '../../plan/field.js';
import { perSelection, type Selected } from '../selection.js';
import type { TableKit } from '../table-kit.js';
import { isRequiredIn, valueReader } from '../values/read-value.js';
import { timeSelector } from './cell-times.js';
import { CELL_OF, type Projection, type Row, type RowMaker } from './row.js';

/** What to fetch for the fields selected on a row, and how to make the row from that. */
export const projectionOf = perSelection(project);

function project(selected: readonly Selected[], kit: TableKit): Projection {
  const shown = new Set<Field>();
  const raw = new Set<Selector>();
  const timed: Field[] = [];
  for (const { name, args } of selected) {
    const field = kit.fields.get(name);
    if (field) shown.add(field);
    else if (name === '_ttl' || name === '_writeTime') {
      const subject = kit.fields.get(args.column as string) as Field;
      const selector = timeSelector(name, subject);
      if (selector) timed.push(subject);
      if (selector) raw.add(selector);
    } else {
      const relation = kit.source.relations.find((one) => kit.nameOf(one) === name);
      // What is none of these is the row's id.
      for (const column of relation?.on.map(([own]) => own) ?? kit.source.table.primaryKey) raw.add(column);
    }
  }
  // In the table's order, so that selections of the same columns share one prepared statement.
  const fields = kit.source.fields.filter((field) => shown.has(field));
  const selectors = [...new Set([...fields, ...raw])];
  const toRowFrom = (layout: readonly Selector[]): RowMaker => rowMaker(kit, fields, layout, raw.size > 0);
  return { selectors, timed, toRow: toRowFrom(selectors), toRowFrom };
}

function rowMaker(kit: TableKit, fields: readonly Field[], layout: readonly Selector[], keepCells: boolean): RowMaker {
  const steps = fields.map((field) => ({
    name: kit.nameOf(field),
    column: layout.indexOf(field),
    read: valueReader(field, isRequiredIn(kit.source.table, field)),
  }));
  return (page, index) => {
    const row: Row = {};
    for (const { name, column, read } of steps) {
      const start = page.start(index, column);
      row[name] = read(page.bytes, start, page.lengthAt(start));
    }
    if (keepCells) row[CELL_OF] = (selector) => page.cell(index, layout.indexOf(selector));
    return row;
  };
}
