import { badInput } from '../../base/errors.js';
import { type Column, fullName, type Table } from '../../catalog/keyspace.js';
import { type Cell, ValueError } from '../../cql/codec.js';
import { Page } from '../../cql/page.js';
import { placeOf } from '../../engine/copy/row-key.js';
import type { CopiedColumn } from '../../plan/copy/copy-plan.js';
import { MAX_KEY_BYTES } from '../../plan/key-boxes.js';
import type { Input } from '../io/inputs.js';
import type { FileRecord, RecordSource } from '../record-source.js';
import type { TimeRole } from '../time-columns.js';
import { type FileValue, jsonText } from '../values/file-value.js';
import { ValueReaders } from '../values/value-readers.js';
import { applyTimes, type GivenTimes, latestOf, readTimes } from './cell-times.js';
import { type Destination, Destinations, Selection } from './destinations.js';
import type { ImportPlan } from './import-plan.js';
import type { ImportRequest } from './import-request.js';

/** Why a row cannot be imported. It is no `Error`, since a file may have millions and needs no stack for any. */
export class Fault {
  constructor(
    readonly cause: string,
    /** Such as `column "price", value "abc"`. */
    readonly place?: string,
  ) {}
}

/** A row of which every cell has expired since its export. */
export const EXPIRED = Symbol('expired');

interface Row {
  readonly cells: Cell[];
  /** By the place of their cell. */
  readonly times: (GivenTimes | undefined)[];
}

/** Puts one field of a record into its row. Throws a `ValueError`. */
type Step = (value: FileValue, row: Row) => void;

const MAX_SHOWN = 60;
const SKIP: Step = () => {};
const NO_TIMES: Row['times'] = [];

function shown(value: FileValue): string {
  const text = jsonText(typeof value === 'string' ? value.slice(0, MAX_SHOWN) : value);
  return text.length > MAX_SHOWN ? `${text.slice(0, MAX_SHOWN).replace(/\p{Surrogate}$/u, '')}...` : text;
}

/** Turns the records of one file into the rows of a page. */
export class RowMaker {
  readonly plan: ImportPlan;
  readonly #readers: ValueReaders;
  readonly #destinations: Destinations;
  readonly #placed: ReadonlyMap<Column, CopiedColumn>;
  readonly #valued: readonly CopiedColumn[];
  /** By the place of their field. JSON Lines adds to them as it goes. */
  readonly #steps: Step[] = [];
  readonly #constants: readonly { name: string; value: FileValue; step: Step }[];
  #metTimes = false;

  /** Throws if the file's header does not fit the table. */
  constructor(
    private readonly source: RecordSource,
    { constants }: Input,
    private readonly table: Table,
    private readonly request: ImportRequest,
    planFor: (columns: readonly Column[]) => ImportPlan,
    private readonly now: () => number,
  ) {
    const selection = new Selection(request);
    this.#destinations = new Destinations(table, selection);
    this.#readers = new ValueReaders(request, source.delimiter);
    // A file's own column takes the place of a folder's.
    const added = constants.filter(([name]) => !source.names.includes(name));
    const names = [...source.names, ...added.map(([name]) => name)];
    this.plan = planFor(source.format === 'jsonl' ? table.columns : this.#columnsIn(names, selection));
    const { row, statics } = this.plan.copy;
    this.#valued = [...row.columns, ...statics.columns];
    this.#placed = new Map([...row.key, ...this.#valued].map((column) => [column.to, column]));
    this.#constants = added.map(([name, value]) => ({ name, value, step: this.#stepFor(name) }));
  }

  /** Learns how the file spells numbers and dates from its first records, so that those after a row can settle it. */
  lookAhead(records: readonly FileRecord[]): void {
    for (const record of records) this.#fill(record, { cells: [], times: [] }, false);
    this.#readers.endLookAhead();
    const { preserveTimes, warn } = this.request;
    if (this.#metTimes && !preserveTimes)
      warn(`${this.source.name} has write times, which are left out. Give --preserve-times to keep them.`);
    if (!this.#metTimes && this.plan.keepsTimes && this.#valued.length > 0)
      warn(`${this.source.name} has no write times to preserve. An export adds them under --preserve-times.`);
  }

  make(record: FileRecord): Cell[] | Fault | typeof EXPIRED {
    if (record.problem !== undefined) return new Fault(record.problem);
    const { width, keepsTimes } = this.plan;
    const row: Row = { cells: new Array<Cell>(width).fill(null), times: keepsTimes ? [] : NO_TIMES };
    return this.#fill(record, row, true) ?? this.#keyFault(row.cells) ?? (keepsTimes ? this.#stamp(row) : row.cells);
  }

  #columnsIn(names: readonly string[], selection: Selection): Column[] {
    const { source, table } = this;
    const refuse = (problem: string): Error =>
      badInput(`${source.name}${source.header ? `, line ${source.header.line}` : ''}: ${problem}`);
    const found = new Map<string, [name: string, column: Column]>();
    const named = names.filter((name) => name.trim() !== '');
    const destinations = named.map((name) => this.#destinations.of(name));
    const isHeaderless = source.header && destinations.every(({ role }) => role === 'unknown');
    const mistake = selection.problemWith(named);
    if (mistake) throw refuse(mistake);
    destinations.forEach((destination, at) => {
      if (destination.role === 'none') return;
      if (destination.role === 'unknown')
        throw refuse(destination.problem + (isHeaderless ? ' If this line is no header, give --no-header.' : ''));
      const { role, column } = destination;
      const identity = `${role === 'ttl' ? 'expiry' : role} ${column.name}`;
      const [other] = found.get(identity) ?? [];
      if (other !== undefined) throw refuse(`Both "${other}" and "${named[at]}" would go into "${column.name}".`);
      found.set(identity, [named[at] as string, column]);
    });
    const columns = table.columns.filter(({ name }) => found.has(`value ${name}`));
    const missing = table.primaryKey.find((column) => !columns.includes(column));
    if (missing) throw refuse(`No column gives "${missing.name}", which is in the primary key of ${fullName(table)}.`);
    return columns;
  }

  #stepFor(name: string): Step {
    const destination: Destination = this.#destinations.of(name);
    if (destination.role === 'none') return SKIP;
    if (destination.role === 'unknown') {
      const isUnnamed = name.trim() === '';
      return (value) => {
        if (!isUnnamed) throw new ValueError(destination.problem);
        if (value !== null && String(value).trim() !== '')
          throw new ValueError('The header has no name for this field. Name it, or leave it out with --columns.');
      };
    }
    const at = this.#placed.get(destination.column)?.at;
    if (at === undefined) return SKIP;
    if (destination.role !== 'value') return this.#timeStep(destination.role, at);
    const read = this.#readers.cellReader(destination.column.type);
    return (value, { cells }) => {
      if (value === null) return;
      if (cells[at]) throw new ValueError(`The row gives "${destination.column.name}" twice.`);
      cells[at] = read(value);
    };
  }

  #timeStep(role: TimeRole, at: number): Step {
    this.#metTimes = true;
    if (!this.plan.keepsTimes) return SKIP;
    return (value, { times }) => {
      times[at] ??= {};
      readTimes(times[at], role, value);
    };
  }

  #fill({ values }: FileRecord, row: Row, stopsAtFault: boolean): Fault | undefined {
    const { names } = this.source;
    const steps = this.#steps;
    while (steps.length < names.length) steps.push(this.#stepFor(names[steps.length] as string));
    for (let at = 0; at < values.length; at++) {
      const value = values[at];
      const fault = value === undefined ? undefined : attempt(steps[at] as Step, value, row, names[at] || at + 1);
      if (fault && stopsAtFault) return fault;
    }
    for (const { name, value, step } of this.#constants) {
      const fault = attempt(step, value, row, name);
      if (fault) return fault;
    }
    return undefined;
  }

  #keyFault(cells: readonly Cell[]): Fault | undefined {
    const { primaryKey, hasCounters } = this.table;
    let bytes = 0;
    for (let at = 0; at < primaryKey.length; at++) bytes += (cells[at]?.length || Infinity) + 3;
    if ((bytes <= MAX_KEY_BYTES && !hasCounters) || placeOf(this.plan.copy, Page.of([cells]), 0) !== 'nowhere')
      return undefined;
    const isMissing = (_: Column, at: number): boolean =>
      !cells[at] || (cells[at].length === 0 && at === 0 && this.table.partitionKey.length === 1);
    const missing = primaryKey.find(isMissing);
    if (missing) return new Fault('It is in the primary key, and cannot be empty.', `column "${missing.name}"`);
    if (hasCounters && this.#valued.every(({ at, to }) => !cells[at] || to.kind === 'static'))
      return new Fault('A table of counters holds a row only with a counter, and this one has none.');
    const longest = primaryKey.reduce((a, _, at) => ((cells[at]?.length ?? 0) > (cells[a]?.length ?? 0) ? at : a), 0);
    return new Fault(`A key may have at most ${MAX_KEY_BYTES} bytes.`, `column "${primaryKey[longest]?.name}"`);
  }

  #stamp({ cells, times }: Row): Cell[] | Fault | typeof EXPIRED {
    const filled = this.#valued.filter(({ at }) => cells[at]);
    const fallback = {
      writeTime: latestOf(times) ?? BigInt(this.now()),
      ttl: BigInt(this.table.defaultTtl) || null,
      revives: this.request.ttl !== undefined,
    };
    for (const column of filled) {
      try {
        applyTimes(cells, column, times[column.at], fallback);
      } catch (error) {
        if (!(error instanceof ValueError)) throw error;
        return new Fault(error.message, `column "${column.to.name}"`);
      }
    }
    const own = filled.filter(({ to }) => to.kind === 'regular');
    const isLive = ({ at }: CopiedColumn): boolean => cells[at] !== null;
    const isStaticOnly = this.table.primaryKey.some((_, at) => !cells[at]);
    if (own.length === 0 ? !isStaticOnly || filled.some(isLive) : own.some(isLive)) return cells;
    if (!filled.some(isLive)) return EXPIRED;
    // The row is gone, and its partition's static cells are not.
    this.table.primaryKey.forEach((column, at) => {
      if (column.kind === 'clustering') cells[at] = null;
    });
    return cells;
  }
}

function attempt(step: Step, value: FileValue, row: Row, name: string | number): Fault | undefined {
  try {
    return void step(value, row);
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    const column = typeof name === 'number' ? name : JSON.stringify(name.slice(0, MAX_SHOWN) + error.path);
    return new Fault(error.message, `column ${column}, value ${shown(value)}`);
  }
}
