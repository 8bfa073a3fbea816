// What reads have shown of the sizes of cells, so that the next read of a column need not start from nothing.
import type { Column } from '../catalog/keyspace.js';
import type { Page } from '../cql/page.js';
import type { ScanPlan } from '../plan/scan.js';

type Fetched = ScanPlan['fetched'];

interface Known {
  seen: number;
  /** The greatest average of a page, and when that was. */
  bytes: number;
  at: number;
}

/** Large cells are expected for this long after they were last met, however many small ones come between. */
const REMEMBER_MS = 60_000;
/** Smaller rows are not worth telling their columns apart. */
const LARGE_ROW_BYTES = 1024;
/** An answer of this size waits for room in the memory for results before it is asked for. */
export const LARGE_ANSWER_BYTES = 64 * 1024;

const UNBOUNDED_TYPES: ReadonlySet<string> = new Set([
  'text',
  'ascii',
  'blob',
  'list',
  'set',
  'map',
  'tuple',
  'udt',
  'vector',
  'custom',
]);

const known = new WeakMap<Fetched[number], Known>();

/** Whether a cell can be of any size. A key's is 64 KB at most. */
export const isUnbounded = (one: Fetched[number]): one is Column =>
  (one.kind === 'regular' || one.kind === 'static') && UNBOUNDED_TYPES.has(one.type.kind);

export const cellsSeen = (column: Column): number => known.get(column)?.seen ?? 0;

/** The bytes to expect of a row, as far as its columns are known to be large. */
export function expectedRowBytes(fetched: Fetched): number {
  let bytes = 0;
  for (const one of fetched) {
    const size = known.get(one);
    if (size?.bytes && performance.now() - size.at < REMEMBER_MS) bytes += size.bytes;
  }
  return bytes;
}

export function learnSizes(fetched: Fetched, page: Page): void {
  const isLarge = page.bytes.length > LARGE_ROW_BYTES * page.rowCount;
  for (let column = 0; column < fetched.length && page.rowCount > 0; column++) {
    const one = fetched[column] as Fetched[number];
    let size = known.get(one);
    if (!size) {
      size = { seen: 0, bytes: 0, at: 0 };
      known.set(one, size);
    }
    size.seen += page.rowCount;
    if (!isLarge) continue;
    let total = 0;
    for (let row = 0; row < page.rowCount; row++) total += Math.max(0, page.lengthAt(page.start(row, column)));
    const [bytes, at] = [Math.ceil(total / page.rowCount), performance.now()];
    if (bytes >= size.bytes || at - size.at >= REMEMBER_MS) Object.assign(size, { bytes, at });
  }
}
