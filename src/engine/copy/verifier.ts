import type { Column } from '../../catalog/keyspace.js';
import { type Cell, compareValues } from '../../cql/codec.js';
import type { Page } from '../../cql/page.js';
import { isMultiCell } from '../../cql/types.js';
import { goesByToken, planAccess, type RowSet } from '../../plan/access.js';
import { Checkpoint, type StoredCheckpoint } from '../../plan/checkpoint.js';
import type { CopiedColumn } from '../../plan/copy/copy-plan.js';
import type { Field } from '../../plan/field.js';
import { allOf, equals } from '../../plan/filter.js';
import { planScan } from '../../plan/scan.js';
import type { Execution } from '../execution.js';
import type { Pass } from '../pass/pass.js';
import { spansOf } from '../pass/spans.js';
import { FEW_READS, Scanner } from '../scanner.js';
import { inParallel } from '../units.js';
import type { CopyContext } from './copy-context.js';
import { Digests } from './digests.js';
import { describeKey, placeOf } from './row-key.js';

export interface Verification {
  compared: number;
  missing: number;
  different: number;
  extra: number;
  samples: string[];
}

type Difference = 'missing' | 'different' | 'extra';

/** The source or the target. Rows of either begin with `fields`, which stand for the same pairs. */
interface Side {
  readonly execution: Execution;
  readonly rows: RowSet;
  readonly fields: readonly Field[];
}

const SAMPLES_OF_A_KIND = 5;
const MAX_HELD_KEYS = 500_000;
/** The share of the work at which each scan begins. The last two run only if something differs. */
const STAGES = [0, 0.4, 0.8, 0.9, 1] as const;

/** A user type that is not frozen always has all its fields, where a frozen one may end early. */
const sameValue = ({ from, to }: CopiedColumn, a: Cell, b: Cell): boolean =>
  !a || !b
    ? a === b
    : a.equals(b) ||
      (to.type.kind === 'udt' &&
        (isMultiCell(from.type) || isMultiCell(to.type)) &&
        compareValues(to.codec, a, b) === 0);

/**
 * Compares the values of a source and a target. One scan of each finds whether anything differs and roughly where;
 * only the rows there are then looked up on the other side.
 */
export class Verifier implements Pass {
  readonly checkpoint: Checkpoint;
  readonly result: Verification = { compared: 0, missing: 0, different: 0, extra: 0, samples: [] };
  progress = 0;
  /** True if there were too many suspect rows to tell which of the target's are extra. */
  extrasUnknown = false;
  readonly #source: Side;
  readonly #target: Side;
  readonly #digests: Digests;
  /** Hashes of the keys that suspect rows go to, where a key of the target does not tell which row it came from. */
  readonly #claimed: Set<number> | undefined;

  constructor(
    private readonly context: CopyContext,
    stored: StoredCheckpoint | undefined,
  ) {
    this.checkpoint = new Checkpoint({ start: 0n, end: 1n }, { units: 'whole', statement: '' }, stored);
    const { source, rows, plan, target, targetScope, readBackLevel } = context;
    const { pairs, droppedKey, target: table } = plan.mapping;
    this.#source = { execution: source, rows, fields: pairs.map(({ from }) => from) };
    this.#target = {
      execution: { ...source, session: target },
      rows: { table, filter: targetScope, pushDown: false, consistency: readBackLevel },
      fields: pairs.map(({ to }) => to),
    };
    this.#digests = new Digests(table.primaryKey.length, pairs.length);
    this.#claimed = droppedKey.length > 0 ? new Set() : undefined;
  }

  async run(): Promise<void> {
    await this.#compare();
    const found = { ...this.result, extrasUnknown: this.extrasUnknown };
    this.checkpoint.advance(this.checkpoint.whole, undefined, { written: 0, skipped: 0, found });
  }

  async #compare(): Promise<void> {
    const digests = this.#digests;
    await this.#scan(this.#source, 0, (page) => {
      this.result.compared += page.rowCount;
      for (let row = 0; row < page.rowCount; row++) digests.add(page, row, 1);
    });
    await this.#scan(this.#target, 1, (page) => {
      for (let row = 0; row < page.rowCount; row++) digests.add(page, row, -1);
    });
    if (digests.agree) return;
    await this.#scan(this.#source, 2, (page) => this.#eachSuspect(page, (row) => this.#checkSourceRow(page, row)));
    if (this.extrasUnknown) return;
    await this.#scan(this.#target, 3, (page) => this.#eachSuspect(page, (row) => this.#checkTargetRow(page, row)));
  }

  async #scan({ execution, rows, fields }: Side, stage: number, visit: (page: Page) => unknown): Promise<void> {
    const access = planAccess(rows, execution.session);
    const scanner = new Scanner(execution, planScan(access, fields));
    const { whole, unitOf, forEach } = spansOf(execution, access);
    const weight = ((STAGES[stage + 1] as number) - (STAGES[stage] as number)) / Number(whole.end - whole.start);
    await forEach(whole, async (span, splittable) => {
      const read = await scanner.read(unitOf(span), visit, { splittable });
      this.progress += weight * Number(span.end - span.start);
      return read;
    });
  }

  #eachSuspect(page: Page, check: (row: number) => Promise<void>): Promise<void> {
    let next = 0;
    // A page is sized in bytes, so as many rows as it has are safe to fetch at once.
    return inParallel(Math.min(FEW_READS, page.rowCount), async () => {
      while (next < page.rowCount && !this.#digests.isSuspect(page, next)) next++;
      if (next === page.rowCount) return false;
      await check(next++);
      return true;
    });
  }

  async #checkSourceRow(page: Page, row: number): Promise<void> {
    const { plan } = this.context;
    const place = placeOf(plan, page, row);
    const cells = page.cells(row, plan.mapping.pairs.length);
    if (place === 'nowhere') return this.#report('missing', cells);
    const { key } = place === 'row' ? plan.row : plan.statics;
    this.#claim(page, row, plan.row.key.length);
    const found = await this.#find(this.#target, key, cells);
    if (!found) return this.#report('missing', cells);
    const compared = place === 'row' ? [...plan.row.columns, ...plan.statics.columns] : plan.statics.columns;
    const unequal = compared.filter((column) => !sameValue(column, cells[column.at] ?? null, found[column.at] ?? null));
    if (unequal.length > 0)
      this.#report(
        'different',
        cells,
        unequal.map(({ to }) => to),
      );
  }

  async #checkTargetRow(page: Page, row: number): Promise<void> {
    const { key } = this.context.plan.row;
    const cells = page.cells(row, key.length);
    // The clustering key is null where a partition has only static cells.
    const given = key.filter(({ at }) => cells[at] !== null);
    const hasOrigin = this.#claimed
      ? this.#claimed.has(this.#digests.hashOf(page, row, key.length))
      : await this.#find(this.#source, given, cells);
    if (!hasOrigin) this.#report('extra', cells);
  }

  #claim(page: Page, row: number, keyWidth: number): void {
    if (!this.#claimed) return;
    this.extrasUnknown ||= this.#claimed.size >= MAX_HELD_KEYS;
    if (!this.extrasUnknown) this.#claimed.add(this.#digests.hashOf(page, row, keyWidth));
  }

  /** The first row of a side that has these cells in `key`. */
  async #find(
    { execution, rows, fields }: Side,
    key: readonly CopiedColumn[],
    cells: readonly Cell[],
  ): Promise<Cell[] | undefined> {
    const valued = key.filter(({ at }) => fields[at]?.kind === 'partition' || fields[at]?.kind === 'clustering');
    const filter = allOf([rows.filter, ...valued.map(({ at }) => equals(fields[at] as Field, cells[at] as Buffer))]);
    const access = planAccess({ ...rows, filter, pushDown: false }, execution.session);
    if (goesByToken(access)) return undefined;
    const others = key.filter((column) => !valued.includes(column));
    const scanner = new Scanner(execution, planScan(access, fields));
    let found: Cell[] | undefined;
    const look = (page: Page): boolean => {
      for (let row = 0; row < page.rowCount && !found; row++)
        if (others.every((one) => sameValue(one, page.cell(row, one.at), cells[one.at] ?? null)))
          found = page.cells(row, fields.length);
      return !found;
    };
    for (const read of access.reads) if (!found) await scanner.read(read, look, { want: 2 });
    return found;
  }

  #report(kind: Difference, cells: readonly Cell[], columns: readonly Column[] = []): void {
    if (++this.result[kind] > SAMPLES_OF_A_KIND) return;
    const key = describeKey(this.context.plan.mapping.target.primaryKey, cells);
    const where = columns.length > 0 ? ` in ${columns.map(({ name }) => name).join(', ')}` : '';
    this.result.samples.push(`${kind}: ${key}${where}`);
  }
}
