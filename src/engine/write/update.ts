import type { Inserts } from '../../plan/write/insert.js';
import { notYours } from '../../plan/write/ownership.js';
import { planUpdate, type UpdateRequest } from '../../plan/write/update.js';
import type { Execution } from '../execution.js';
import { applyIf, firstToApply, outwaitPlainWrites } from './conditional.js';
import { mayBeStoredOtherwise, withStoredKeys } from './stored-keys.js';

/** Changes one row, and resolves to whether its condition, if any, held. */
export async function update(execution: Execution, inserts: Inserts, request: UpdateRequest): Promise<boolean> {
  const { session, operation, cache } = execution;
  let plan = planUpdate(inserts, request, session.profile);
  operation.rate?.charge(1);
  try {
    if (mayBeStoredOtherwise(inserts.table, [request])) {
      const [stored] = await withStoredKeys(execution, inserts.table, [request], request);
      plan = planUpdate(inserts, stored as UpdateRequest, session.profile);
    }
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
