import type { Inserts } from '../../plan/write/insert.js';
import { notYours } from '../../plan/write/ownership.js';
import { planUpdate, type UpdateRequest } from '../../plan/write/update.js';
import type { Execution } from '../execution.js';
import { applyIf, firstToApply, outwaitPlainWrites } from './conditional.js';
import { mayMissTwins, withStoredElements } from './stored-elements.js';
import { mayBeStoredOtherwise, withStoredKeys } from './stored-keys.js';

/** Changes one row, and resolves to whether its condition, if any, held. */
export async function update(execution: Execution, inserts: Inserts, request: UpdateRequest): Promise<boolean> {
  const { session, operation, cache } = execution;
  const { table } = inserts;
  let plan = planUpdate(inserts, request, session.profile);
  operation.rate?.charge(1);
  try {
    let stored = request;
    if (mayBeStoredOtherwise(table, [request]))
      stored = (await withStoredKeys(execution, table, [request], request))[0] as UpdateRequest;
    if (request.edits.some(mayMissTwins)) stored = await withStoredElements(execution, table, stored);
    if (stored !== request) plan = planUpdate(inserts, stored, session.profile);
    if ('statement' in plan)
      return await session.write(operation, [plan.statement], { kind: plan.kind, consistency: request.consistency });
    await outwaitPlainWrites(execution);
    if (plan.kind === 'conditional') return await applyIf(execution, plan.change, request, false);
    if (await firstToApply(execution, plan.tries, request, false)) return true;
    throw notYours('this key');
  } finally {
    cache.drop(inserts.table, { table: inserts.table, keys: () => [request.key] });
  }
}
