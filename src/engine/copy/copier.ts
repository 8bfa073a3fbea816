import { cql, identifiers, qualified } from '../../cql/statement.js';
import type { Selector } from '../../plan/field.js';
import type { Pass, Portion } from '../pass/pass.js';
import { Tempo } from '../pass/tempo.js';
import { Walker } from '../pass/walker.js';
import type { Refine } from '../refine.js';
import { CatchUp } from './catch-up.js';
import type { CopyContext } from './copy-context.js';
import { PageWriter } from './page-writer.js';
import { widenerFor } from './widen.js';

/** What a copy reads of each row, and what it makes of that. */
export function readingOf({ plan, since }: CopyContext): { selectors: readonly Selector[]; refine: Refine } {
  const widen = widenerFor(plan.mapping);
  if (since === undefined) return { selectors: plan.selectors, refine: widen };
  const catchUp = new CatchUp(plan, since);
  return { selectors: catchUp.selectors, refine: (page) => widen(catchUp.refine(page)) };
}

/** Copies the rows that a checkpoint leaves, and advances it as their writes are acknowledged. */
export function copyPass(context: CopyContext, portion: Portion, targetIsEmpty: boolean): Pass {
  const { source, rows, rowsPerSecond, admit } = context;
  const tempo = new Tempo(source.operation, rowsPerSecond, admit);
  return new Walker({ source, rows, ...readingOf(context), tempo }, portion, new PageWriter(context, targetIsEmpty));
}

/** Whether the target is sure to have no rows. It is asked only where knowing saves a look at it for every row. */
export async function isKnownEmpty({ plan, target, source }: CopyContext): Promise<boolean> {
  const table = plan.mapping.target;
  if (plan.row.unrepeatable.length === 0 || plan.times.kept === 'none') return false;
  const statement = cql`SELECT ${identifiers(table.partitionKey)} FROM ${qualified(table)} LIMIT 1`;
  const options = { fresh: true, splittable: true };
  const page = await target.read(source.operation, statement, options).catch(() => undefined);
  return page?.rowCount === 0 && !page.pagingState;
}
