import type { DuckDBDataChunk, DuckDBResult, DuckDBType } from '@duckdb/node-api';
import { limitExceeded } from '../../base/errors.js';
import { type Read, readersFor } from '../types/read-vector.js';
import type { Batch } from './protocol.js';
import { addWeight, type Weight } from './weight.js';

const BATCH_BYTES = 2 ** 20;

/** A result's rows in their JSON form, a batch at a time. */
export class ResultRows {
  readonly #types: readonly DuckDBType[];
  /** Held because its readers point into its memory. */
  #chunk: DuckDBDataChunk | null = null;
  #reads: Read[] = [];
  #row = 0;

  constructor(
    private readonly result: DuckDBResult,
    private readonly places: readonly number[],
  ) {
    this.#types = result.columnTypes();
  }

  /** Undefined at the end. A row of more than `maxBytes` is refused here, before the gateway has to hold it. */
  async next(maxRows = Number.POSITIVE_INFINITY, maxBytes = Number.POSITIVE_INFINITY): Promise<Batch | undefined> {
    if (this.#row === (this.#chunk?.rowCount ?? 0)) {
      this.#chunk = await this.result.fetchChunk();
      this.#row = 0;
      if (!this.#chunk?.rowCount) return undefined;
      this.#reads = readersFor(this.#chunk, this.#types, this.places);
    }
    const end = Math.min(this.#chunk?.rowCount ?? 0, this.#row + maxRows);
    const rows: unknown[][] = [];
    const weight: Weight = { json: 0, heap: 0 };
    for (; this.#row < end && weight.heap < BATCH_BYTES; this.#row++) {
      const row = this.#reads.map((read) => read(this.#row));
      addWeight(weight, row);
      if (weight.heap > maxBytes)
        throw limitExceeded('One row is larger than a result may be.', 'Select less, or raise --max-result-mb.');
      rows.push(row);
    }
    return { rows, weight };
  }
}
