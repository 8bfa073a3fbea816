// CQL reads a partition in either direction, but a range of tokens only forwards. So the ring is taken from its end in
// pieces, each read forwards and kept only if it fits in a few pages. A piece that does not shows how dense the table is.

import type { TokenRange, TokenRing } from '../../cql/token-ring.js';
import type { ReadPlan } from '../../plan/read.js';
import { readToken } from '../../plan/where.js';
import type { Execution } from '../execution.js';
import { Candidates } from './kept-rows.js';
import { PageFiller } from './page-filler.js';
import { positionReader, type Stretch } from './position.js';
import type { RowRef } from './row-ref.js';
import { fillFromRange, fillFromToken, justBefore } from './token-order.js';

const FIRST_SHARE = 256n;
const GROWTH = 4n;
/** Enough to tell a table's density by. */
const LEAST_SAMPLE_ROWS = 32;

/** Fills the page from the rows that lie before a position, or before the table's end, the last first. */
export async function fillInReverseTokenOrder(
  execution: Execution,
  plan: ReadPlan,
  filler: PageFiller,
  { from: before, to }: Stretch,
): Promise<void> {
  const ring = plan.scan.access.ring as TokenRing;
  const positionOf = positionReader(plan);
  const tokenCell = ({ page, row }: RowRef): Buffer => positionOf(page, row)[0] as Buffer;

  const fill = async (within: TokenRange, firstWidth: bigint): Promise<void> => {
    for (let { end } = within, width = firstWidth; filler.needed > 0 && end > within.start; width *= GROWTH) {
      const start = end - within.start > width ? end - width : within.start;
      const held = new Candidates(execution.operation.result);
      const sample = new PageFiller(Math.max(2 * filler.needed, LEAST_SAMPLE_ROWS), (rows) => held.add(rows));
      await fillFromRange(execution, plan, sample, { start, end });
      let { rows } = sample;
      if (sample.needed === 0) {
        const cell = tokenCell(rows.at(-1) as RowRef);
        const token = readToken(ring, cell);
        await fill({ start: token, end }, ((token - start) * 3n) / 4n + 1n);
        if (filler.needed > 0) await fillFromToken(execution, plan, filler, cell);
        rows = rows.filter((ref) => !tokenCell(ref).equals(cell));
      }
      held.release();
      filler.add(rows.toReversed());
      end = start;
    }
  };

  if (before) await fillFromToken(execution, plan, filler, before[0] as Buffer, before);
  const end = before ? readToken(ring, before[0] as Buffer) - 1n : ring.max;
  const start = to ? justBefore(ring, readToken(ring, to[0] as Buffer)) : ring.min;
  await fill({ start, end }, (ring.max - ring.min) / FIRST_SHARE);
}
