// A counter can only be added to, and a list that is written twice at one timestamp holds its elements twice. So both
// are written after a look at what the target has, and again after another look if the outcome is unknown.
import { GatewayError } from '../../base/errors.js';
import { pause } from '../../base/pause.js';
import type { Cell } from '../../cql/codec.js';
import type { Consistency } from '../../cql/consistency.js';
import { type Cql, UNSET } from '../../cql/statement.js';
import type { CopiedColumn, Part } from '../../plan/copy/copy-plan.js';
import { isInDoubt } from '../../session/errors.js';
import { firstRow } from '../../session/first-row.js';
import { type CopyContext, sendInOrder } from './copy-context.js';
import { bigintParam, stampedStatements } from './stamped-statements.js';
import { fold, itemsOf, later, oldest, present, type SourceRow, type StampedCell, stampPart } from './stamps.js';
import { Turns } from './turns.js';

const MAX_ATTEMPTS = 8;
/** Time for a write that was given up on to arrive after all. It grows with each attempt. */
const SETTLE_MS = 250;
const OVERLAPPING: ReadonlySet<Consistency | undefined> = new Set(['QUORUM', 'LOCAL_QUORUM', 'ALL']);

/** For each list, the latest write time that an attempt of unknown outcome gave it. */
type Sent = Map<CopiedColumn, bigint>;

const isSame = (a: Cell, b: Cell | undefined): boolean => (a && b ? a.equals(b) : a === b);

export class CarefulWriter {
  readonly #turns = new Turns();
  readonly #readLevel: Consistency | undefined;
  readonly #writeLevel: Consistency;

  constructor(private readonly context: CopyContext) {
    const { writeLevel, readBackLevel, target } = context;
    // The look must see every acknowledged write, whatever level the copy asks for.
    this.#readLevel = OVERLAPPING.has(readBackLevel) ? readBackLevel : undefined;
    this.#writeLevel = OVERLAPPING.has(writeLevel) ? (writeLevel as Consistency) : target.profile.writeConsistency;
  }

  /** `inDoubt` says that the part was sent once already, as it is, with an unknown outcome. */
  write(part: Part, row: SourceRow, inDoubt: boolean): Promise<void> {
    const { plan } = this.context;
    if (!plan.merges && part !== plan.statics) return this.#write(part, row, inDoubt);
    // Rows that may meet in the target take turns, or each would add what it found missing.
    return this.#turns.take(row.page.cells(row.index, plan.statics.key.length), () => this.#write(part, row, inDoubt));
  }

  async #write(part: Part, row: SourceRow, inDoubt: boolean): Promise<void> {
    const { plan, source } = this.context;
    const { hasCounters } = plan.mapping.target;
    const key = row.page.cells(row.index, part.key.length);
    const sent: Sent = new Map();
    if (inDoubt && !hasCounters) this.#listStatements(part, row, key, [], sent);
    let before: readonly Cell[] = [];
    for (let attempt = 1; ; attempt++) {
      const held = hasCounters || plan.times.kept !== 'none' ? await this.#lookUp(part, key) : [];
      if (before.length > 0 && held.every((cell, at) => isSame(cell, before[at]))) return;
      const statements = hasCounters
        ? counterStatements(part, row, key, held)
        : this.#listStatements(part, row, key, held, sent);
      try {
        await sendInOrder(this.context, statements, {
          kind: hasCounters ? 'counter' : 'once',
          consistency: this.#writeLevel,
          bulk: true,
        });
        // A change that was given up on may have arrived since the look, so counters are looked at once more.
        if (hasCounters && (attempt === 1 || statements.length === 0)) return;
        // So is a list of unknown age: it may have been replaced, have won, or now hold the elements of both.
        const wasBlind = plan.times.kept !== 'element' && sent.size > 0 && held.some((cell) => cell !== null);
        if (!hasCounters && !wasBlind) return;
        before = hasCounters ? [] : held;
      } catch (error) {
        if (!isInDoubt(error) || attempt >= MAX_ATTEMPTS) throw error;
        await pause(source.operation, SETTLE_MS * attempt);
        if (!this.context.mayWrite()) throw error;
      }
      if (attempt > MAX_ATTEMPTS)
        throw new GatewayError('A counter or list of the target does not settle.', { code: 'OUTCOME_UNKNOWN' });
    }
  }

  async #lookUp(part: Part, key: readonly Cell[]): Promise<Cell[]> {
    const { target, writing, plan } = this.context;
    const options = { consistency: this.#readLevel, fresh: true, bulk: true };
    const cells = (await firstRow(target, writing, part.lookUp.bind(key), options)) ?? [];
    // A key that ends early also finds the rows that go on from it.
    return plan.partials.get(key.length) === part && cells.at(-1) ? [] : cells;
  }

  #listStatements(part: Part, row: SourceRow, key: readonly Cell[], held: readonly Cell[], sent: Sent): Cql[] {
    const { plan, startedAt } = this.context;
    const { cells, whole } = stampPart(part, row, plan.times, startedAt);
    const wanted = cells.flatMap((cell) => {
      const place = part.unrepeatable.indexOf(cell.column);
      if (place < 0) return [cell];
      const writeTimes = itemsOf(held[part.unrepeatable.length + place] ?? null).map(
        (item) => item?.readBigInt64BE() ?? 0n,
      );
      const list = listToWrite(cell, held[place] ?? null, writeTimes, sent.get(cell.column));
      if (list) sent.set(cell.column, fold(present(list.stamps)).writeTime);
      return list ?? [];
    });
    return stampedStatements(part, key, { cells: wanted, whole }, plan.times);
  }
}

/** The list with the times to write it with; undefined if the target has it already, or a newer one. */
function listToWrite(
  cell: StampedCell,
  held: Cell,
  heldTimes: readonly bigint[],
  sent: bigint | undefined,
): StampedCell | undefined {
  const stamps = present(cell.stamps);
  const heldAt = heldTimes.length > 0 ? heldTimes.reduce(later) : undefined;
  const isReplaced = heldAt !== undefined && heldAt < oldest(stamps).writeTime;
  if (held && !isReplaced && held.equals(cell.value)) return undefined;
  if (heldAt !== undefined && heldAt > (sent ?? fold(stamps).writeTime)) return undefined;
  // Only a later write time replaces elements that are there, or may yet arrive.
  const obstacles = [...(held ? [heldAt ?? fold(stamps).writeTime] : []), ...(sent === undefined ? [] : [sent])];
  if (obstacles.length === 0) return cell;
  const floor = obstacles.reduce(later) + 1n;
  return { ...cell, stamps: stamps.map(({ ttl, writeTime }) => ({ ttl, writeTime: later(writeTime, floor) })) };
}

/** Adds what each counter lacks. Adding 0 makes a counter that was never touched read 0. */
function counterStatements(part: Part, { page, index }: SourceRow, key: readonly Cell[], held: readonly Cell[]): Cql[] {
  const changes = part.columns.map(({ at }, place) => {
    const [wanted, found] = [page.cell(index, at), held[place]];
    if (!wanted || found?.equals(wanted)) return UNSET;
    return bigintParam(BigInt.asIntN(64, wanted.readBigInt64BE() - (found?.readBigInt64BE() ?? 0n)));
  });
  return changes.some((change) => change !== UNSET) ? [part.update.bind([...changes, ...key])] : [];
}
