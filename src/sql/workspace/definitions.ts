// The views that the command's user has made, and the tables and views whose rows the engine keeps.
import { badInput } from '../../base/errors.js';
import type { SqlColumn } from '../child/protocol.js';
import type { Definition } from '../run/scope.js';
import { foldName, quoteName, type Typing, USUAL_TYPING } from '../types/sql-type.js';
import { replaceInType } from './parquet.js';

export interface Cached {
  readonly keyspace: string | undefined;
  readonly name: string;
  /** The engine's table. */
  readonly path: string;
  readonly columns: readonly SqlColumn[];
  readonly places: readonly number[];
  readonly typing: Typing;
}

type Named = Pick<Definition, 'keyspace' | 'name'>;

const keyOf = ({ keyspace, name }: Named): string => JSON.stringify([keyspace, foldName(name)]);

function standIn({ keyspace, name, path, columns, typing: own }: Cached): Definition {
  // Where two scales meet, as in a UNION, DuckDB rounds to the smaller.
  const widened = ({ scale }: Typing): string => {
    const wider = { [`DECIMAL(38,${own.scale})`]: `DECIMAL(38,${scale})` };
    const casts = columns.flatMap(({ name, type }) => {
      const to = replaceInType(type, wider);
      return to === type ? [] : [`CAST(${quoteName(name)} AS ${to}) AS ${quoteName(name)}`];
    });
    return casts.length > 0 ? `SELECT * REPLACE (${casts.join()}) FROM ${path}` : `FROM ${path}`;
  };
  return { keyspace, name, text: '', widened };
}

export class Definitions {
  readonly #views = new Map<string, Definition>();
  readonly #cached = new Map<string, Cached>();

  get views(): Definition[] {
    return [...this.#views.values()];
  }

  get cached(): Cached[] {
    return [...this.#cached.values()];
  }

  /** One that holds the decimals of all that is cached. */
  get typing(): Typing {
    return { ...USUAL_TYPING, scale: Math.max(USUAL_TYPING.scale, ...this.cached.map(({ typing }) => typing.scale)) };
  }

  /** @param changed Defined anew: its cached rows do not count. */
  list(changed?: Named, view?: Definition): Definition[] {
    const all = new Map(this.#views);
    for (const [key, cached] of this.#cached) if (!changed || key !== keyOf(changed)) all.set(key, standIn(cached));
    if (view) all.set(keyOf(view), view);
    return [...all.values()];
  }

  view(named: Named): Definition | undefined {
    return this.#views.get(keyOf(named));
  }

  isCached(named: Named): boolean {
    return this.#cached.has(keyOf(named));
  }

  checkFree(named: Named): void {
    if (this.view(named))
      throw badInput(`The view ${named.name} exists already.`, 'Write CREATE OR REPLACE TEMP VIEW.');
  }

  define(view: Definition): void {
    this.#views.set(keyOf(view), view);
  }

  undefine(named: Named): void {
    this.#views.delete(keyOf(named));
  }

  keep(cached: Cached): void {
    this.#cached.set(keyOf(cached), cached);
  }

  /** Gives what was cached under the name, whose table the caller must drop. */
  release(named: Named): Cached | undefined {
    const cached = this.#cached.get(keyOf(named));
    this.#cached.delete(keyOf(named));
    return cached;
  }
}
