// Where each column of a file goes.
import { didYouMean } from '../../base/suggest.js';
import { type Column, findColumn, fullName, isKey, type Table } from '../../catalog/keyspace.js';
import { parseTimeColumn, type TimeRole } from '../time-columns.js';
import { NameIndex } from '../values/names.js';
import type { ImportRequest } from './import-request.js';

/** Applies `--rename` and `--columns` to the names of a file. */
export class Selection {
  readonly #renamed: NameIndex;
  readonly #chosen: NameIndex | undefined;

  constructor(private readonly request: Pick<ImportRequest, 'columns' | 'renames'>) {
    this.#renamed = new NameIndex(request.renames.map(({ from }) => from));
    this.#chosen = request.columns && new NameIndex(request.columns);
  }

  /** What `--rename` makes of a name, if anything. */
  renamed(name: string): string | undefined {
    const from = this.#renamed.find(name);
    return this.request.renames.find((rename) => rename.from === from)?.to;
  }

  /** `--columns` may name a column as the file does or as the table does. */
  isChosen(name: string): boolean {
    const chosen = this.#chosen;
    return !chosen || [name, this.renamed(name) ?? name].some((one) => chosen.matches(one).length > 0);
  }

  /** What is wrong with the two flags, given all the names of a file. */
  problemWith(names: readonly string[]): string | undefined {
    const present = new NameIndex(names.flatMap((name) => [name, this.renamed(name) ?? name]));
    const { columns = [], renames } = this.request;
    const absent = [...renames.map(({ from }) => from), ...columns].find((name) => present.matches(name).length === 0);
    if (absent === undefined) return undefined;
    const flag = renames.some(({ from }) => from === absent) ? '--rename' : '--columns';
    return `${flag} names "${absent}", which the file lacks. ${didYouMean(absent, names) ?? ''}`.trim();
  }
}

export type Destination =
  | { readonly role: 'value' | TimeRole; readonly column: Column }
  | { readonly role: 'none' }
  | { readonly role: 'unknown'; readonly problem: string };

const NONE: Destination = { role: 'none' };
const WAYS = 'Leave it out with --columns, or send it elsewhere with --rename.';
const MAX_SHOWN = 100;

export class Destinations {
  readonly #columns: NameIndex;

  constructor(
    private readonly table: Table,
    private readonly selection: Selection,
  ) {
    this.#columns = new NameIndex(table.columns.map(({ name }) => name));
  }

  of(name: string): Destination {
    const time = findColumn(this.table, this.selection.renamed(name) ?? name) ? undefined : parseTimeColumn(name);
    if (!time) return this.#value(name);
    const value = this.#value(time.column);
    if (value.role !== 'value') return value;
    if (!isKey(value.column) && !this.table.hasCounters) return { role: time.role, column: value.column };
    return { role: 'unknown', problem: `A key or a counter has no ${time.role}, so "${name}" has no place.` };
  }

  #value(given: string): Destination {
    const { table, selection } = this;
    if (!selection.isChosen(given)) return NONE;
    const name = selection.renamed(given) ?? given;
    const [match, other] = this.#columns.matches(name);
    if (match !== undefined && other === undefined)
      return { role: 'value', column: findColumn(table, match) as Column };
    const shown = JSON.stringify(name.slice(0, MAX_SHOWN));
    if (match !== undefined) return { role: 'unknown', problem: `${shown} could be "${match}" or "${other}". ${WAYS}` };
    const hint = didYouMean(
      name,
      table.columns.map((column) => column.name),
    );
    return { role: 'unknown', problem: `${fullName(table)} has no column ${shown}. ${hint ?? WAYS}` };
  }
}
