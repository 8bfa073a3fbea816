import type { Page } from '../../cql/page.js';
import { type Cql, type Param, UNSET } from '../../cql/statement.js';
import type { Part, Timed, TimeOptions } from '../../plan/copy/copy-plan.js';
import { bigintParam, ttlParam } from './stamped-statements.js';
import { type SourceRow, ttlLeft } from './stamps.js';

/** Whether two cells of a page have the same bytes, or are both null. */
export function sameCell(page: Page, a: number, b: number): boolean {
  const { bytes } = page;
  const length = page.lengthAt(a);
  if (length !== page.lengthAt(b)) return false;
  for (let at = length - 1; at >= 0; at--) if (bytes[a + at] !== bytes[b + at]) return false;
  return true;
}

const UNTIMED = -1;

/** The place of the times that all cells share, or undefined if they differ. */
function sharedTimes(timed: readonly Timed[], { page, index }: SourceRow): number | undefined {
  let shared = UNTIMED;
  for (const column of timed) {
    const at = column.timesAt as number;
    if (page.lengthAt(page.start(index, at)) <= 0) continue;
    if (column.hasElements) return undefined;
    if (shared === UNTIMED) shared = at;
    else if (
      !sameCell(page, page.start(index, at), page.start(index, shared)) ||
      !sameCell(page, page.start(index, at + 1), page.start(index, shared + 1))
    ) {
      return undefined;
    }
  }
  return shared;
}

/**
 * The fast path, for the usual row whose cells were all written at once: one `INSERT` of views of the page, with no
 * object for a cell or a time. It gives what `stampedStatements` would, or undefined for a row that needs that.
 */
export function plainInserter(part: Part, times: TimeOptions, startedAt: number): (row: SourceRow) => Cql | undefined {
  const timed = [...part.timed, ...part.uncopied];
  const places = [...part.key, ...part.columns].map(({ at }) => at);
  const [fixedTtl, untimedTtl] = [ttlParam(times.ttl ?? 0), ttlParam(times.ttl ?? part.defaultTtl)];
  const earliest = bigintParam(BigInt(times.earliest ?? startedAt));
  return (row) => {
    const { page, index } = row;
    for (const at of part.blind) if (page.lengthAt(page.start(index, at)) >= 0) return undefined;
    const shared = sharedTimes(timed, row);
    if (shared === undefined) return undefined;
    const params: Param[] = [];
    for (const at of places) params.push(page.cell(index, at) ?? UNSET);
    if (times.bindsTtl) {
      const ttl = shared === UNTIMED || times.ttl !== undefined ? null : page.cell(index, shared + 1);
      params.push(ttl ? ttlParam(ttlLeft(ttl, row.readAt)) : shared === UNTIMED ? untimedTtl : fixedTtl);
    }
    if (times.kept !== 'none') params.push(shared === UNTIMED ? earliest : page.cell(index, shared));
    return part.insert.bind(params);
  };
}
