import { isUtf8 } from 'node:buffer';
import {
  type AsyncBuffer,
  asyncBufferFromFile,
  type FileMetaData,
  parquetMetadataAsync,
  parquetScan,
  parquetSchema,
  type SchemaTree,
} from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { badInput, messageOf } from '../../base/errors.js';
import { fileError } from '../io/file-error.js';
import type { Input } from '../io/inputs.js';
import type { DeclaredColumn, FileRecord, RecordSource } from '../record-source.js';
import { bufferOf } from '../values/file-value.js';
import { bareSchema, readField } from './read-fields.js';
import { readNote } from './table-note.js';

/** Other programs write row groups of millions of rows, so a group is decoded a window at a time. */
const WINDOW_VALUES = 500_000;
const WINDOW_BYTES = 16 * 2 ** 20;
const BATCH_ROWS = 1000;

const PARSERS = {
  timestampFromNanoseconds: (nanos: bigint) => nanos,
  // Bytes that are not UTF-8 stay bytes, to be refused as a row's fault.
  stringFromBytes: (bytes: Uint8Array) => bytes && (isUtf8(bytes) ? bufferOf(bytes).toString() : bytes),
};

const leafPaths = (node: SchemaTree): string[][] =>
  node.children.length > 0 ? node.children.flatMap(leafPaths) : [node.path];

/** A row group has a chunk for each leaf of the schema, in their order. */
function bareMetadata(metadata: FileMetaData): FileMetaData {
  const schema = bareSchema(parquetSchema(metadata));
  const paths = leafPaths(parquetSchema({ schema }));
  for (const { columns } of metadata.row_groups)
    for (const [at, { meta_data }] of columns.entries()) if (meta_data) meta_data.path_in_schema = paths[at] ?? [];
  return { ...metadata, schema };
}

function* windowsOf({ row_groups }: FileMetaData): Generator<{ rowStart: number; rowEnd: number }> {
  let rowStart = 0;
  for (const { num_rows, total_byte_size, columns } of row_groups) {
    const values = columns.reduce((sum, { meta_data }) => sum + Number(meta_data?.num_values ?? 0), 0);
    const windows = Math.ceil(Math.max(1, values / WINDOW_VALUES, Number(total_byte_size) / WINDOW_BYTES));
    const [end, rows] = [rowStart + Number(num_rows), Math.ceil(Number(num_rows) / windows)];
    for (; rowStart < end; rowStart = Math.min(end, rowStart + rows))
      yield { rowStart, rowEnd: Math.min(end, rowStart + rows) };
  }
}

function unreadable({ name }: Input, error: unknown): Error {
  if ((error as NodeJS.ErrnoException).syscall) return fileError('read', name, error);
  return badInput(`${name} cannot be read as Parquet: ${messageOf(error)}.`);
}

async function openFile(input: Input): Promise<[AsyncBuffer, FileMetaData]> {
  try {
    const file = await asyncBufferFromFile(input.path);
    return [file, await parquetMetadataAsync(file, { geoparquet: false })];
  } catch (error) {
    throw unreadable(input, error);
  }
}

export async function readParquet(input: Input): Promise<RecordSource> {
  const [file, written] = await openFile(input);
  const fields = parquetSchema(written).children.map((node) => ({ name: node.element.name, ...readField(node) }));
  const names = fields.map(({ name }) => name);
  const declared = new Map([...readNote(written.key_value_metadata)].filter(([name]) => names.includes(name)));
  for (const { name, type } of fields) if (!declared.has(name)) declared.set(name, { type } satisfies DeclaredColumn);
  let rowsRead = 0;

  async function* batches(): AsyncGenerator<FileRecord[]> {
    const metadata = bareMetadata(written);
    for (const window of windowsOf(metadata)) {
      const scan = await parquetScan({ file, metadata, compressors, parsers: PARSERS, utf8: false, ...window });
      const columns = await Promise.all(fields.map((_, at) => scan.readColumn({ column: String(at), ...window })));
      const count = window.rowEnd - window.rowStart;
      if (columns.some(({ length }) => length !== count)) throw new Error('a column has fewer values than rows');
      for (let first = 0; first < count; first += BATCH_ROWS) {
        yield Array.from({ length: Math.min(BATCH_ROWS, count - first) }, (_, row) => ({
          line: ++rowsRead,
          values: fields.map(({ read }, at) => read(columns[at]?.[first + row])),
        }));
      }
    }
  }

  async function* checked(): AsyncGenerator<FileRecord[]> {
    try {
      yield* batches();
    } catch (error) {
      throw unreadable(input, error);
    }
  }

  const share = (): number => rowsRead / Math.max(1, Number(written.num_rows));
  return { name: input.name, format: 'parquet', names, declared, batches: checked(), share };
}
