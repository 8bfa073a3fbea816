import { Page } from '../../cql/page.js';
import type { Mapping } from '../../plan/copy/mapping.js';
import { differInFields, reshape } from '../../plan/copy/reshape.js';
import type { Refine } from '../refine.js';

/** Gives the rows of a source, which begin with the cells of the pairs, the bytes that their values have in the target. */
export function widenerFor({ pairs }: Mapping): Refine {
  const wider = [...pairs.entries()].filter(([, { from, to }]) => differInFields(from.type, to.type));
  if (wider.length === 0) return (page) => page;
  return (page) =>
    Page.of(
      Array.from({ length: page.rowCount }, (_, row) => {
        const cells = page.cells(row);
        for (const [at, { from, to }] of wider) cells[at] = reshape(from.type, to.type, cells[at] ?? null) ?? null;
        return cells;
      }),
    );
}
