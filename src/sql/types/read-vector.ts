// Loads DuckDB, so import it only after `loadDuckDb`.
import * as api from '@duckdb/node-api';
import duckdb, { type Vector } from '@duckdb/node-bindings';
import { shortestFloat } from '../../cql/codecs/float32.js';
import { dateForm, decimalForm, intervalForm, timeForm, timestampForm } from './json-forms.js';
import { DECIMAL_DIGITS, USUAL_TYPING } from './sql-type.js';

const { DuckDBTypeId: Id } = api;

/** The JSON form of the value in one row. */
export type Read = (row: number) => unknown;

const finite = (value: number, form: (value: number) => number): unknown =>
  Number.isFinite(value) ? form(value) : String(value);

const bufferOf = ({ bytes }: api.DuckDBBlobValue): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** Each takes the library's value for its type. */
const FORMS: Partial<Record<api.DuckDBTypeId, (value: never) => unknown>> = {
  [Id.FLOAT]: (value: number) => finite(value, shortestFloat),
  [Id.DOUBLE]: (value: number) => finite(value, Number),
  [Id.VARCHAR]: (value: api.DuckDBBlobValue) => bufferOf(value).toString(),
  [Id.BLOB]: (value: api.DuckDBBlobValue) => bufferOf(value).toString('base64'),
  [Id.DATE]: ({ days }: api.DuckDBDateValue) => dateForm(days),
  [Id.TIME]: ({ micros }: api.DuckDBTimeValue) => timeForm(micros * 1000n),
  [Id.TIME_NS]: ({ nanos }: api.DuckDBTimeNSValue) => timeForm(nanos),
  [Id.TIMESTAMP_S]: ({ seconds }: api.DuckDBTimestampSecondsValue) => timestampForm(seconds, 1_000_000_000n),
  [Id.TIMESTAMP_MS]: ({ millis }: api.DuckDBTimestampMillisecondsValue) => timestampForm(millis, 1_000_000n),
  [Id.TIMESTAMP]: ({ micros }: api.DuckDBTimestampValue) => timestampForm(micros, 1000n),
  [Id.TIMESTAMP_TZ]: ({ micros }: api.DuckDBTimestampTZValue) => timestampForm(micros, 1000n),
  [Id.TIMESTAMP_NS]: ({ nanos }: api.DuckDBTimestampNanosecondsValue) => timestampForm(nanos, 1n),
  [Id.TIMESTAMP_TZ_NS]: ({ nanos }: api.DuckDBTimestampTZNanosecondsValue) => timestampForm(nanos, 1n),
  [Id.INTERVAL]: ({ months, days, micros }: api.DuckDBIntervalValue) =>
    intervalForm(BigInt(months), BigInt(days), micros * 1000n),
};

function scalar(vector: Vector, count: number, type: api.DuckDBType, places: number): Read {
  // The library's own decoding of text drops a leading U+FEFF.
  const items = api.DuckDBVector.create(vector, count, type.typeId === Id.VARCHAR ? api.BLOB : type);
  let form = FORMS[type.typeId] ?? ((value) => api.JsonDuckDBValueConverter(value, type, api.JsonDuckDBValueConverter));
  if (type.typeId === Id.DECIMAL) {
    const isPadded = type.width === DECIMAL_DIGITS && type.scale >= USUAL_TYPING.scale;
    form = ({ value }: api.DuckDBDecimalValue) => decimalForm(value, type.scale, isPadded ? places : type.scale);
  }
  return (row) => {
    const value = items.getItem(row);
    return value === null ? null : form(value as never);
  };
}

function orNull(vector: Vector, count: number, read: Read): Read {
  const mask: Uint8Array | null = duckdb.vector_get_validity(vector, 8 * Math.ceil(count / 64));
  return mask ? (row) => ((mask[row >> 3] as number) & (1 << (row & 7)) ? read(row) : null) : read;
}

const slice = (read: Read, from: number, length: number): unknown[] =>
  Array.from({ length }, (_, index) => read(from + index));

/**
 * Reads a vector's values in the JSON forms of docs/types.md.
 * @param places How many places a decimal keeps when the zeros that its column's fixed scale added are taken off.
 */
export function readerFor(vector: Vector, count: number, type: api.DuckDBType, places = 0): Read {
  if (count === 0) return () => null;
  const record = (names: readonly string[], types: readonly api.DuckDBType[]): Read => {
    const reads = types.map((one, at) => readerFor(duckdb.struct_vector_get_child(vector, at), count, one, places));
    return orNull(vector, count, (row) =>
      Object.fromEntries(reads.map((read, at) => [names[at] || `item${at}`, read(row)])),
    );
  };
  const list = (elementType: api.DuckDBType): Read => {
    const read = readerFor(
      duckdb.list_vector_get_child(vector),
      duckdb.list_vector_get_size(vector),
      elementType,
      places,
    );
    const entries = Buffer.from(duckdb.vector_get_data(vector, 16 * count));
    return orNull(vector, count, (row) =>
      slice(read, entries.readUInt32LE(16 * row), entries.readUInt32LE(16 * row + 8)),
    );
  };
  switch (type.typeId) {
    case Id.LIST:
      return list(type.valueType);
    case Id.MAP:
      return list(api.STRUCT({ key: type.keyType, value: type.valueType }));
    case Id.STRUCT:
      return record(type.entryNames, type.entryTypes);
    case Id.ARRAY: {
      const read = readerFor(duckdb.array_vector_get_child(vector), count * type.length, type.valueType, places);
      return orNull(vector, count, (row) => slice(read, row * type.length, type.length));
    }
    default:
      return scalar(vector, count, type, places);
  }
}

export const readersFor = (
  { chunk, rowCount }: api.DuckDBDataChunk,
  types: readonly api.DuckDBType[],
  places: readonly number[] = [],
): Read[] =>
  types.map((type, column) => readerFor(duckdb.data_chunk_get_vector(chunk, column), rowCount, type, places[column]));
