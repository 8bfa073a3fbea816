import { readCsv } from '../csv/read-csv.js';
import type { Input } from '../io/inputs.js';
import { TextInput } from '../io/text-input.js';
import { readJsonLines } from '../jsonl/read-jsonl.js';
import type { RecordSource } from '../record-source.js';
import { parseTimeColumn } from '../time-columns.js';
import { NameIndex } from '../values/names.js';
import type { ImportRequest } from './import-request.js';

/** `expected` are the names by which a header is told from a title, and the fields of a file that has no header. */
export async function openSource(
  input: Input,
  request: ImportRequest,
  expected: readonly string[],
): Promise<RecordSource> {
  if (input.format === 'parquet') return (await import('../parquet/read-parquet.js')).readParquet(input);
  const text = await TextInput.open(input, request);
  if (input.format === 'jsonl') return readJsonLines(text);
  const { columns, renames } = request;
  const known = new NameIndex([...expected, ...(columns ?? []), ...renames.map(({ from }) => from)]);
  const isKnown = (name: string): boolean => known.matches(parseTimeColumn(name)?.column ?? name).length > 0;
  const inFolder = new NameIndex(input.constants.map(([name]) => name));
  const positions = columns ?? expected.filter((name) => inFolder.find(name) === undefined);
  return readCsv(text, { ...request, positions, isKnown }, request.warn);
}
