import { ByteWriter, type ColumnSource, ParquetWriter } from 'hyparquet-writer';
import { typesWithin } from '../../cql/types.js';
import type { RowEncoder, WrittenColumn } from '../row-encoder.js';
import { writeNote } from './table-note.js';
import { writtenField } from './written-fields.js';

/** A row group is held as objects until it is written, and these take several times the room of its cells. */
const GROUP_BYTES = 4 * 2 ** 20;

/** A dictionary would take -0 for 0, and readers differ on what statistics with a NaN mean. */
const hasFloats = ({ type }: WrittenColumn): boolean =>
  typesWithin(type).some(({ kind }) => kind === 'float' || kind === 'double');

/** `columns` are in the file's order, and `noted` in the table's. */
export function parquetEncoder(columns: readonly WrittenColumn[], noted: readonly WrittenColumn[]): RowEncoder {
  const fields = columns.map(({ name, type }) => writtenField(name, type));
  const schema = [{ name: 'schema', num_children: fields.length }, ...fields.flatMap(({ elements }) => elements)];
  const buffer = new ByteWriter();
  const writer = new ParquetWriter({ writer: buffer, schema, kvMetadata: [writeNote(noted)] });
  let group: unknown[][] = columns.map(() => []);
  let groupBytes = 0;

  function take(): Uint8Array {
    const bytes = buffer.getBytes().slice();
    buffer.index = 0;
    return bytes;
  }

  function writeGroup(): void {
    const columnData = columns.map(
      (column, at): ColumnSource => ({
        name: column.name,
        data: group[at] as unknown[],
        ...(hasFloats(column) && { encoding: 'PLAIN', statistics: false }),
      }),
    );
    // It returns a promise only for a buffer that flushes itself.
    void writer.write({ columnData, rowGroupSize: Number.MAX_SAFE_INTEGER });
    group = columns.map(() => []);
    groupBytes = 0;
  }

  return {
    holdsRawBytes: false,
    start: take,
    rows(rows, bytes) {
      fields.forEach(({ convert }, at) => {
        for (const row of rows) group[at]?.push(convert(row[at]));
      });
      groupBytes += bytes;
      if (groupBytes >= GROUP_BYTES) writeGroup();
      return take();
    },
    end() {
      writeGroup();
      void writer.finish();
      return take();
    },
  };
}
