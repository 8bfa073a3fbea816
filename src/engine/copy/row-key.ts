import { type Cell, type Codec, decodeCell } from '../../cql/codec.js';
import type { Page } from '../../cql/page.js';
import type { CopyPlan, Part } from '../../plan/copy/copy-plan.js';
import { MAX_KEY_BYTES } from '../../plan/key-boxes.js';
import { sameCell } from './plain-insert.js';

const MAX_VALUE_CHARACTERS = 100;

/** Where a source row goes: into a row of the target, only into its partition's static cells, or nowhere. */
export type Place = 'row' | 'statics' | 'nowhere';

export function hasValues({ columns }: Pick<Part, 'columns'>, page: Page, index: number): boolean {
  for (const { at } of columns) if (page.lengthAt(page.start(index, at)) >= 0) return true;
  return false;
}

/** The bytes of the cells from `first` up to `end`, or -1 if one of them is null. */
function keyBytes(page: Page, index: number, first: number, end: number): number {
  let bytes = 0;
  for (let at = first; at < end; at++) {
    const length = page.lengthAt(page.start(index, at));
    if (length < 0) return -1;
    bytes += length;
  }
  return bytes;
}

/** What writes a row: the usual part, or one for a compact row whose clustering key ends early. */
export function partFor({ row, partials }: CopyPlan, page: Page, index: number): Part {
  if (partials.size === 0) return row;
  const key = page.cells(index, row.key.length);
  const width = key.indexOf(null);
  return (key.slice(width).every((cell) => cell === null) && partials.get(width)) || row;
}

/** For a page whose rows begin with the cells of the plan's pairs. */
export function placeOf(plan: CopyPlan, page: Page, index: number): Place {
  const { statics, mapping } = plan;
  const row = partFor(plan, page, index);
  const width = statics.key.length;
  const partition = keyBytes(page, index, 0, width);
  // Each part of a compound partition key is stored with three more bytes, so only a simple one can be empty.
  const stored = partition + (width > 1 ? 3 * width : 0);
  if (partition < 0 || stored === 0 || stored > MAX_KEY_BYTES) return 'nowhere';
  const clustering = keyBytes(page, index, width, row.key.length);
  if (clustering > MAX_KEY_BYTES) return 'nowhere';
  if (clustering >= 0 && (!mapping.target.hasCounters || hasValues(row, page, index))) return 'row';
  const isStaticOnly = row.key.every(({ from, at }) => from.kind === 'clustering' || page.cell(index, at) !== null);
  return isStaticOnly && hasValues(statics, page, index) && !hasValues(row, page, index) ? 'statics' : 'nowhere';
}

/** Whether two rows of a page go to one partition of the target. */
export function samePartition({ statics }: CopyPlan, page: Page, a: number, b: number): boolean {
  for (const { at } of statics.key) if (!sameCell(page, page.start(a, at), page.start(b, at))) return false;
  return true;
}

function textOf(codec: Codec, cell: Cell): string {
  try {
    return JSON.stringify(decodeCell(codec, cell));
  } catch {
    return `0x${cell?.toString('hex')}`;
  }
}

/** Such as `k=1, c="a"`, for a sample or an error. */
export function describeKey(columns: readonly { name: string; codec: Codec }[], cells: readonly Cell[]): string {
  const describe = ({ name, codec }: (typeof columns)[number], index: number): string => {
    const text = textOf(codec, cells[index] ?? null);
    return `${name}=${text.length > MAX_VALUE_CHARACTERS ? `${text.slice(0, MAX_VALUE_CHARACTERS)}...` : text}`;
  };
  return columns.map(describe).join(', ');
}
