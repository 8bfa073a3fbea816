import { type ErrorCode, GatewayError } from '../../base/errors.js';
import { planAccess, type RowSet } from '../../plan/access.js';
import { encodingsOfKey } from '../../plan/key-reads.js';
import { planScan } from '../../plan/scan.js';
import {
  conditionOf,
  type DeletePlan,
  type DeleteRequest,
  isConditional,
  planDelete,
  type Target,
} from '../../plan/write/delete.js';
import { planFindRow } from '../../plan/write/find-row.js';
import { sliceOf } from '../../plan/write/keys.js';
import type { WriteError } from '../../session/errors.js';
import { type Execution, withFallbacks } from '../execution.js';
import { lookUp } from '../read/look-up.js';
import { FEW_READS } from '../scanner.js';
import { inParallel, scan } from '../units.js';
import { deleteMatches } from './delete-matches.js';
import { Deleter } from './deleter.js';
import type { WriteExecution } from './send.js';
import { mayBeStoredOtherwise, withStoredKeys } from './stored-keys.js';
import { asFailure, type Ledger, Tally } from './tally.js';
import type { Tombstone } from './tombstones.js';

export interface DeleteResult {
  readonly applied: boolean;
  /** Known for certain only if it was asked for. */
  readonly matched: number | undefined;
}

export interface DeleteMode {
  readonly dryRun: boolean;
  readonly counted: boolean;
}

type KeysPlan = Extract<DeletePlan, { kind: 'keys' }>;

export async function deleteRows(
  execution: WriteExecution,
  request: DeleteRequest,
  { dryRun, counted }: DeleteMode,
): Promise<DeleteResult> {
  const plan = planDelete(request, execution.session);
  const count = (): Promise<number> =>
    plan.kind === 'keys' ? countKeys(execution, request, plan.targets) : countRows(execution, request.rows);
  if (dryRun) return { applied: false, matched: counted ? await count() : undefined };

  if (plan.kind !== 'scan')
    execution.operation.rate?.charge((plan.kind === 'keys' ? plan.targets : plan.slices).length);
  // A scan and a condition each tell what they matched.
  const isBlind = plan.kind !== 'scan' && !isConditional(request);
  const before = counted && isBlind ? await count() : undefined;
  try {
    const result =
      plan.kind === 'keys' ? await deleteKeys(execution, request, plan) : await deleteSet(execution, request, plan);
    return isBlind ? { ...result, matched: before } : result;
  } finally {
    const [{ table }, keys] = [request.rows, request.keys];
    execution.cache.drop(table, keys && { table, keys: () => keys });
  }
}

function countRows(execution: Execution, rows: RowSet): Promise<number> {
  return withFallbacks(rows, async (reached) => {
    let count = 0;
    await scan(execution, planScan(planAccess(reached, execution.session), []), (page) => {
      count += page.rowCount;
    });
    return count;
  });
}

async function countKeys(execution: Execution, request: DeleteRequest, targets: readonly Target[]): Promise<number> {
  const { table, consistency } = request.rows;
  const [pending, condition] = [targets.values(), conditionOf(request)];
  let count = 0;
  await inParallel(Math.min(targets.length, FEW_READS), async () => {
    const key = pending.next().value?.key;
    if (key && (await lookUp(execution, planFindRow(table, key, [], condition), key, consistency))) count++;
    return key !== undefined;
  });
  return count;
}

async function deleteKeys(execution: WriteExecution, request: DeleteRequest, plan: KeysPlan): Promise<DeleteResult> {
  const { targets, missed } = plan;
  const { columns } = request;
  const { table } = request.rows;
  const tally = new Tally(targets.reduce((count, target) => count + target.rows.length, missed));
  const deleter = new Deleter(execution, request, tally);
  let matched: number | undefined;
  if (isConditional(request)) {
    const stored = mayBeStoredOtherwise(table, targets)
      ? await withStoredKeys(execution, table, targets, request)
      : targets;
    matched = await deleter.writeIf(stored, (indexes) => tally.skipped(indexes));
  } else {
    const tombstonesOf = ({ key, rows }: Target): Tombstone[] =>
      encodingsOfKey(table, key).map((stored) => ({ slice: sliceOf(table, stored), columns, rows }));
    await deleter.write(targets.flatMap(tombstonesOf));
  }
  tally.result();
  return { applied: !request.condition || (matched === targets.length && missed === 0 && matched > 0), matched };
}

const SCAN_LIMIT_HINT =
  'Name partition keys or an indexed column in the filter, purge the table in a job, or raise --max-scan-rows.';

/** The failures after which the same delete may get further. */
const PASSING: ReadonlySet<ErrorCode> = new Set(['THROTTLED', 'TIMEOUT', 'UNAVAILABLE', 'OUTCOME_UNKNOWN']);

/** The ledger of a delete whose rows the caller did not list. */
class Progress implements Ledger {
  #written = 0;
  #failure: WriteError | undefined;
  #doubtful = false;

  done(): void {
    this.#written++;
  }

  failed(_: readonly number[], error: unknown): void {
    const failure = asFailure(error);
    this.#failure ??= failure;
    this.#doubtful ||= failure.outcome === 'UNKNOWN';
  }

  readonly check = (): void => {
    if (this.#failure) throw this.#failure;
  };

  /** `error`, with what is known of how far the delete came. */
  explain(error: unknown): unknown {
    if (!(error instanceof GatewayError)) return error;
    const [written, options] = [this.#written, { cause: error }];
    const atLimit = error.code === 'SCAN_LIMIT';
    const extensions = atLimit ? { ...error.extensions, hint: SCAN_LIMIT_HINT } : error.extensions;
    if (written === 0) {
      const outcome = this.#doubtful ? 'UNKNOWN' : 'NOT_WRITTEN';
      return new GatewayError(error.message, { ...extensions, outcome, written }, options);
    }
    return new GatewayError(
      `The delete stopped after ${written} rows, ranges or partitions. ${error.message}`,
      {
        code: atLimit ? error.code : 'PARTIAL_WRITE',
        hint: PASSING.has(error.code) ? 'Send it again to delete the rest.' : extensions.hint,
        written,
        cause: error.code,
      },
      options,
    );
  }
}

async function deleteSet(
  execution: WriteExecution,
  request: DeleteRequest,
  plan: Exclude<DeletePlan, KeysPlan>,
): Promise<DeleteResult> {
  const progress = new Progress();
  const deleter = new Deleter(execution, request, progress);
  try {
    if (plan.kind === 'scan')
      return {
        applied: true,
        matched: await deleteMatches(execution, request, plan.partitionWide, deleter, progress.check),
      };
    await deleter.write(plan.slices.map((slice) => ({ slice, columns: request.columns, rows: [] })));
    progress.check();
    return { applied: true, matched: plan.slices.length === 0 ? 0 : undefined };
  } catch (error) {
    throw progress.explain(error);
  }
}
