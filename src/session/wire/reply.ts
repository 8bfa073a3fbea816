import { Page } from '../../cql/page.js';
import { decodeCell, readMetadata } from './driver-seam.js';
import { HEADER_BYTES } from './frames.js';
import type { ColumnSpec } from './wire-types.js';

const ERROR_OPCODE = 0x00;
const FRAME_FLAG = { tracing: 0x02, customPayload: 0x04, warnings: 0x08 };
const KIND = { rows: 2, prepared: 4, schemaChange: 5 };
const ROWS_FLAG = { morePages: 0x02, noMetadata: 0x04 };

export interface ServerError {
  readonly code: number;
  readonly message: string;
  /** What follows the message, which depends on the code. */
  readonly details: Buffer;
}

export interface PrepareResult {
  readonly id: Buffer;
  readonly keyspace: string | undefined;
  /** The markers that make up the partition key, in its order; empty if they do not give all of it. */
  readonly keyMarkers: readonly number[];
  readonly markers: readonly ColumnSpec[];
  /** Those of its rows. */
  readonly columns: readonly ColumnSpec[];
}

/** Hears what the columns of a statement's rows are, whenever that is news. */
export interface ColumnWatch {
  /** The description that was last accepted, as it came. */
  accepted: Buffer | undefined;
  /** Throws unless the rows may be read. */
  check(columns: readonly ColumnSpec[]): void;
}

/** A response frame of the native protocol, version 4. A truncated one makes its methods throw. */
export class Reply {
  /** Cosmos DB's `RequestCharge`. */
  requestCharge: number | undefined;
  /** The rows that `page` found. */
  rowCount = 0;
  readonly #frame: Buffer;
  #at = HEADER_BYTES;

  constructor(frame: Buffer) {
    this.#frame = frame;
    const flags = frame[1] as number;
    if (flags & FRAME_FLAG.tracing) this.#at += 16;
    if (flags & FRAME_FLAG.warnings) for (let count = this.#short(); count > 0; count--) this.#take(this.#short());
    if (flags & FRAME_FLAG.customPayload) this.#readPayload();
  }

  get failed(): boolean {
    return this.#frame[4] === ERROR_OPCODE;
  }

  error(): ServerError {
    return { code: this.#int(), message: this.#string(), details: this.#frame.subarray(this.#at) };
  }

  /** The rows, left where they are. Any other result has none. */
  page(watch?: ColumnWatch): Page {
    if (this.#int() !== KIND.rows) return Page.EMPTY;
    const metadataAt = this.#at;
    const flags = this.#int();
    const columnCount = this.#int();
    // A copy, so that a cursor does not keep the page alive.
    const pagingState = flags & ROWS_FLAG.morePages ? Buffer.from(this.#take(this.#int())) : undefined;
    if (!(flags & ROWS_FLAG.noMetadata)) this.#passColumns(metadataAt, watch);
    this.rowCount = this.#int();
    return new Page(this.#frame, this.#at, this.rowCount, columnCount, pagingState);
  }

  /** The rows of an unprepared query, as the driver decodes them. */
  decodedPage(): { rows: Record<string, unknown>[]; pagingState: Buffer | undefined } {
    const metadataAt = this.#at + 4;
    const page = this.page();
    const columns = page.rowCount > 0 ? readMetadata(this.#frame, metadataAt, KIND.rows)[0].columns : [];
    const decodeRow = (_: unknown, row: number) =>
      Object.fromEntries(columns.map(({ name, type }, column) => [name, decodeCell(page.cell(row, column), type)]));
    return { rows: Array.from({ length: page.rowCount }, decodeRow), pagingState: page.pagingState };
  }

  /** Only a conditional write is answered with rows, and their first cell is `[applied]`. */
  applied(): boolean {
    const page = this.page();
    this.rowCount = 0;
    return page.rowCount === 0 || page.cell(0, 0)?.[0] !== 0;
  }

  changedSchema(): boolean {
    return this.#int() === KIND.schemaChange;
  }

  prepared(): PrepareResult {
    if (this.#int() !== KIND.prepared) throw new Error('The answer to PREPARE is not a prepared statement.');
    const id = Buffer.from(this.#take(this.#short()));
    const [{ keyspace, partitionKeys = [], columns: markers }, end] = readMetadata(
      this.#frame,
      this.#at,
      KIND.prepared,
    );
    const described = !(this.#frame.readInt32BE(end) & ROWS_FLAG.noMetadata);
    const columns = described ? readMetadata(this.#frame, end, KIND.rows)[0].columns : [];
    return { id, keyspace, keyMarkers: partitionKeys, markers, columns };
  }

  /** A statement's rows are described alike every time, so comparing bytes takes the place of parsing them. */
  #passColumns(metadataAt: number, watch: ColumnWatch | undefined): void {
    const [frame, start] = [this.#frame, this.#at];
    const known = watch?.accepted;
    if (known && start + known.length <= frame.length && known.compare(frame, start, start + known.length) === 0) {
      this.#at += known.length;
      return;
    }
    const [{ columns }, end] = readMetadata(frame, metadataAt, KIND.rows);
    this.#at = end;
    if (!watch) return;
    watch.check(columns);
    watch.accepted = Buffer.from(frame.subarray(start, end));
  }

  #readPayload(): void {
    for (let count = this.#short(); count > 0; count--) {
      const key = this.#string();
      const value = this.#take(this.#int());
      const charge = key === 'RequestCharge' && value.length === 8 ? value.readDoubleBE() : Number.NaN;
      if (Number.isFinite(charge) && charge >= 0) this.requestCharge = charge;
    }
  }

  #short(): number {
    this.#at += 2;
    return this.#frame.readUInt16BE(this.#at - 2);
  }

  #int(): number {
    this.#at += 4;
    return this.#frame.readInt32BE(this.#at - 4);
  }

  #take(length: number): Buffer {
    const start = this.#at;
    this.#at += Math.max(0, length);
    return this.#frame.subarray(start, this.#at);
  }

  #string(): string {
    return this.#take(this.#short()).toString();
  }
}
