// A repair trusts nothing that a scan read, which may be minutes old. It reads both sides, changes the target, and reads
// both again, so a row counts as repaired only once it has been seen to be right.
import { GatewayError } from '../../base/errors.js';
import { type Column, fullName, type Table } from '../../catalog/keyspace.js';
import type { Page } from '../../cql/page.js';
import type { Cql } from '../../cql/statement.js';
import type { Part } from '../../plan/copy/copy-plan.js';
import { type Key, partitionOf, sliceOf } from '../../plan/write/keys.js';
import { isInDoubt } from '../../session/errors.js';
import { CarefulWriter } from '../copy/careful-writer.js';
import { sendInOrder } from '../copy/copy-context.js';
import { describeKey, partFor } from '../copy/row-key.js';
import { bigintParam, stampedStatements } from '../copy/stamped-statements.js';
import { fold, later, present, type Stamp, stampPart } from '../copy/stamps.js';
import { Turns } from '../copy/turns.js';
import { stopped } from '../pass/pass.js';
import { WriteTimes } from '../pass/write-times.js';
import { compileFilter, type RowTest } from '../row-test.js';
import { sendTombstones, strokesFor, type Tombstone } from '../write/tombstones.js';
import { RowJudge, type Verdict } from './row-judge.js';
import { type Comparison, keyIn, RowFinder, sidesOf } from './sides.js';

/** A repair is `needless` if the row was right after all, and `impossible` if no write of ours makes it so. */
export type Mended = 'repaired' | 'needless' | 'impossible';

/** The first change keeps the source's write times as far as it can. The others beat all that was written until now. */
const MAX_CHANGES = 3;

const LAST_TIME = 2n ** 63n - 1n;

/** Changes a row that is wrong. `now` is from before the row was read. */
type Change = (isFirst: boolean, now: bigint) => Promise<void>;

/** Reads both sides, and gives the change that they call for, if any. */
type Look = () => Promise<Change | 'impossible' | undefined>;

export class Repairer {
  inDoubt = false;
  readonly #table: Table;
  readonly #judge: RowJudge;
  readonly #times: WriteTimes;
  readonly #careful: CarefulWriter;
  readonly #isAllowed: RowTest;
  /** Finds only the rows of the target that are within the filter, which alone may be extra. */
  readonly #within: RowFinder;
  readonly #turns = new Turns();

  constructor(private readonly comparison: Comparison) {
    const { plan, targetScope } = comparison;
    const { source, target } = sidesOf(comparison);
    const table = plan.mapping.target;
    this.#table = table;
    this.#times = new WriteTimes(table.columns, comparison.target.profile.times, target.selectors.length);
    const timed = { ...target, selectors: [...target.selectors, ...this.#times.selectors] };
    this.#within = new RowFinder(timed);
    this.#judge = new RowJudge(comparison, { source: { ...source, selectors: plan.selectors }, target: timed });
    this.#careful = new CarefulWriter(comparison);
    this.#isAllowed = compileFilter(targetScope, table.primaryKey);
  }

  /** For a row of the source that the target lacks, or has with other values. */
  write(page: Page, index: number): Promise<Mended> {
    const key = this.#judge.sourceKeyOf(page.cells(index));
    let used: bigint | undefined;
    return this.#mend(page, index, async () => {
      const row = await this.#judge.source.find(key);
      const verdict = row && (await this.#judge.ofSourceRow(row, 0));
      if (!row || !verdict || (verdict.held && verdict.unequal.length === 0)) return undefined;
      if (verdict.place === 'nowhere' || !this.#isAllowed(row, 0)) return 'impossible';
      return (isFirst, now) => {
        // Nothing tells the time of a tombstone, so only a first write that fails does.
        const floor = isFirst ? undefined : later(now, used && used < LAST_TIME ? used : now) + 1n;
        return this.#overwrite(row, verdict, floor, now, (time) => {
          used = later(used ?? time, time);
        });
      };
    });
  }

  /** For a row of the target that has no origin. */
  async delete(page: Page, index: number): Promise<Mended> {
    const key = keyIn(this.#table, page.cells(index));
    const mended = await this.#deleteIfExtra(page, index, key);
    // A partition's static cells are a row of their own once its last row is gone.
    if (mended === 'repaired' && this.#table.hasStatics)
      await this.#deleteIfExtra(page, index, partitionOf(this.#table, key));
    return mended;
  }

  #deleteIfExtra(page: Page, index: number, key: Key): Promise<Mended> {
    const table = this.#table;
    return this.#mend(page, index, async () => {
      // The target is read first: whoever writes to both has then had the longest to reach the source.
      const held = await this.#within.find(key);
      if (!held || keyIn(table, held.cells(0)).length > key.length) return undefined;
      if (await this.#judge.hasOrigin(held.cells(0))) return undefined;
      const strokes = strokesFor(table, undefined, false, false);
      const tombstone = strokes.ofRow(key) ?? strokes.ofPartition(key);
      if (!tombstone) return 'impossible';
      return (_, now) => this.#bury(tombstone, this.#after(held, tombstone.columns ?? table.columns, now));
    });
  }

  #mend(page: Page, index: number, look: Look): Promise<Mended> {
    const { hasStatics, partitionKey } = this.#table;
    const mend = (): Promise<Mended> => this.#changeUntilRight(page, index, look);
    // Each row of a partition would mend its static cells, and add to a list or counter what the others add too.
    return hasStatics ? this.#turns.take(page.cells(index, partitionKey.length), mend) : mend();
  }

  async #changeUntilRight(page: Page, index: number, look: Look): Promise<Mended> {
    for (let changes = 0; ; changes++) {
      // Taken before the look, so that a write which the look missed is newer, and stays.
      const now = BigInt(this.comparison.target.nextTimestamp(2));
      const change = await look();
      if (!change) return changes > 0 ? 'repaired' : 'needless';
      if (change === 'impossible' || changes === MAX_CHANGES) return 'impossible';
      try {
        await change(changes === 0, now);
      } catch (error) {
        this.inDoubt ||= isInDoubt(error) && !this.comparison.mayWrite();
        if (!isInDoubt(error) || changes === MAX_CHANGES - 1) throw this.#explain(error, page, index);
      }
    }
  }

  async #overwrite(
    page: Page,
    { place, held, unequal }: Verdict,
    floor: bigint | undefined,
    now: bigint,
    onUse: (time: bigint) => void,
  ): Promise<void> {
    const { plan, writeLevel } = this.comparison;
    const row = { page, index: 0, readAt: performance.now() };
    const parts = place === 'row' ? [plan.statics, partFor(plan, page, 0)] : [plan.statics];
    const statements: Cql[] = [];
    for (const part of parts) {
      const key = page.cells(0, part.key.length) as Buffer[];
      const wrong = part.columns.filter(({ at }) => unequal.some((column) => column.at === at));
      const cleared = wrong.filter(({ at }) => page.cell(0, at) === null).map(({ to }) => to);
      if (cleared.length > 0)
        await this.#bury(
          { slice: sliceOf(this.#table, key), columns: cleared, rows: [] },
          this.#after(held, cleared, now),
        );
      if (wrong.length === cleared.length && (held || part === plan.statics)) continue;
      if (this.#table.hasCounters) {
        await this.#careful.write(part, row, false);
        continue;
      }
      const stamped = stampPart(part, row, plan.times, Number(now));
      const lift = (stamp: Stamp, least: bigint | undefined): Stamp => ({
        ...stamp,
        writeTime: later(later(stamp.writeTime, least ?? stamp.writeTime), floor ?? stamp.writeTime),
      });
      const cells = stamped.cells
        .filter(({ column }) => wrong.includes(column))
        .map((cell) => {
          const least = held?.cell(0, cell.column.at) ? this.#after(held, [cell.column.to], now, true) : undefined;
          return { ...cell, stamps: cell.stamps.map((stamp) => stamp && lift(stamp, least)) };
        });
      const whole = lift(stamped.whole, undefined);
      onUse(fold([whole, ...cells.flatMap(({ stamps }) => present(stamps))]).writeTime);
      statements.push(...stampedStatements(part, key, { cells, whole }, plan.times));
    }
    const kind = parts.some(({ unrepeatable }: Part) => unrepeatable.length > 0) ? 'once' : 'idempotent';
    await sendInOrder(this.comparison, statements, { kind, consistency: writeLevel, bulk: true });
  }

  /** A time that beats these cells of the target. It is not before `now` unless it is to be the `earliest` that does. */
  #after(held: Page | undefined, columns: readonly Column[], now: bigint, earliest = false): bigint {
    const times = columns.map((column) => {
      const index = this.#times.columns.indexOf(column);
      return (held && index >= 0 ? this.#times.latest(held, 0, index) : undefined) ?? now;
    });
    const latest = times.reduce(later, earliest ? (times[0] ?? now) : now);
    return latest < LAST_TIME ? latest + 1n : latest;
  }

  async #bury(tombstone: Tombstone, timestamp: bigint): Promise<void> {
    const { source, target: session, writing: operation, writeLevel: consistency, concurrentWrites } = this.comparison;
    if (!this.comparison.mayWrite()) throw stopped();
    const execution = {
      ...source,
      session,
      operation,
      settings: { ...source.settings, concurrentWrites, maxQueued: 1 },
    };
    const failures: unknown[] = [];
    const ledger = { done() {}, failed: (_: unknown, error: unknown) => void failures.push(error) };
    // Some services refuse a time in the statement, so there is one only where the present would not do.
    const now = session.nextTimestamp();
    const terms = { ttl: undefined, timestamp: timestamp > now ? bigintParam(timestamp) : undefined, consistency };
    await sendTombstones(execution, terms, [tombstone], {
      table: this.#table,
      consistency,
      timestamp: Math.min(now, Number(timestamp)),
      ledger,
    });
    source.cache.drop(this.#table);
    if (failures.length > 0) throw failures[0];
  }

  #explain(error: unknown, page: Page, index: number): unknown {
    if (!(error instanceof GatewayError)) return error;
    const key = describeKey(this.#table.primaryKey, page.cells(index));
    const lead = `The row (${key}) of ${fullName(this.#table)} could not be repaired.`;
    return new GatewayError(`${lead} ${error.message}`, error.extensions);
  }
}
