import { type Column, isKey } from '../../catalog/keyspace.js';
import { Page } from '../../cql/page.js';
import type { Mapping } from '../../plan/copy/mapping.js';
import { differInFields, reshape } from '../../plan/copy/reshape.js';
import type { Refine } from '../refine.js';

/** Gives the rows of a source, which begin with the cells of the pairs, the bytes by which the target finds them. */
export function widenerFor({ pairs, target }: Mapping): Refine {
  // Any other cell keeps its bytes, which read the same.
  const isSought = (to: Column): boolean => isKey(to) || target.indexes.some(({ column }) => column === to);
  const wider = [...pairs.entries()].filter(([, { from, to }]) => isSought(to) && differInFields(from.type, to.type));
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
