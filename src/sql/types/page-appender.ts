// Loads DuckDB, so import it only after `loadDuckDb`.
import { type DuckDBAppender, DuckDBDataChunk } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import type { Page } from '../../cql/page.js';
import type { CqlType } from '../../cql/types.js';
import { type Cells, type Fill, fillFor } from './fill-vector.js';
import type { Seen } from './fixed-width.js';
import { type Typing, Unfit } from './sql-type.js';

const CHUNK_ROWS = duckdb.vector_size();

/** One column of `count` rows of a page. */
export function cellsOf(page: Page, column: number, from: number, count: number): Cells {
  const cells: Cells = { starts: new Array(count), lengths: new Array(count) };
  for (let row = 0; row < count; row++) {
    const start = page.start(from + row, column);
    cells.starts[row] = start;
    cells.lengths[row] = page.lengthAt(start);
  }
  return cells;
}

/** Appends pages of raw cells to a DuckDB table whose columns are `sqlType(type, typing)` for each of `types`. */
export class PageAppender {
  readonly seen: readonly Seen[];
  readonly #fills: readonly Fill[];
  readonly #chunk: DuckDBDataChunk;

  constructor(
    private readonly appender: DuckDBAppender,
    types: readonly CqlType[],
    typing: Typing,
  ) {
    this.seen = types.map(() => ({ scale: 0 }));
    this.#fills = types.map((type, column) => fillFor(type, typing, this.seen[column]));
    this.#chunk = DuckDBDataChunk.create(types.map((_, column) => appender.columnType(column)));
  }

  /** Takes the first cells of each row, one for each type. Throws `Unfit`, with its column, rather than change a value. */
  append(page: Page): void {
    const chunk = this.#chunk;
    for (let from = 0; from < page.rowCount; from += CHUNK_ROWS) {
      const count = Math.min(CHUNK_ROWS, page.rowCount - from);
      chunk.reset();
      this.#fills.forEach((fill, column) => {
        try {
          fill(duckdb.data_chunk_get_vector(chunk.chunk, column), page.bytes, cellsOf(page, column, from, count));
        } catch (error) {
          if (error instanceof Unfit) error.column = column;
          throw error;
        }
      });
      chunk.rowCount = count;
      this.appender.appendDataChunk(chunk);
    }
  }
}
