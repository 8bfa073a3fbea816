import { badInput } from '../../base/errors.js';
import type { TextInput } from '../io/text-input.js';
import type { RecordSource } from '../record-source.js';
import { findLayout, isBlank, type Layout, type LayoutOptions } from './layout.js';
import { type CsvRecord, parseRecords, QUOTE_HINT } from './records.js';

/** Spreadsheets leave empty fields at the end of a row, and only a value there is a fault. */
function fitted(record: CsvRecord, names: readonly string[], hasHeader: boolean): CsvRecord {
  const { values } = record;
  if (values.length === names.length || record.problem !== undefined) return record;
  const isEmptyBeyond = values.slice(names.length).every((value) => !value?.trim());
  if (isEmptyBeyond && names.slice(values.length).every((name) => name === ''))
    return { ...record, values: values.slice(0, names.length) };
  const expected = hasHeader ? `the header has ${names.length}` : `${names.length} are expected (${names.join(', ')})`;
  const missing = values.length < names.length ? ` It ends before the column "${names[values.length]}".` : '';
  return { ...record, values: [], problem: `The row has ${values.length} fields, and ${expected}.${missing}` };
}

async function* batchesOf(input: TextInput, { syntax, header }: Layout, names: readonly string[]) {
  for (; ; await input.more()) {
    const text = input.ended ? input.text + syntax.lineBreak : input.text;
    const { records, rest, line, isBroken } = parseRecords(text, input.line, syntax);
    [input.text, input.line] = [rest, line];
    const batch: CsvRecord[] = [];
    for (const record of records) {
      if (record.text.length > input.maxRecordLength) throw input.tooLong(record.line);
      if (record.line > (header?.line ?? 0) && !isBlank(record)) batch.push(fitted(record, names, !!header));
    }
    if (batch.length > 0) yield batch;
    if (isBroken || (input.ended && rest !== ''))
      throw badInput(`${input.name}, line ${line}: A quote is left unclosed.`, QUOTE_HINT);
    if (input.ended) return;
  }
}

export function readCsv(input: TextInput, options: LayoutOptions, warn: (message: string) => void): RecordSource {
  const layout = findLayout(input.text, input.name, options);
  const { header, titles, syntax } = layout;
  if (header?.problem) throw badInput(`${input.name}, line ${header.line}: ${header.problem}`);
  if (header && titles > 0) warn(`${input.name} has its header on line ${header.line}; the lines above are left out.`);
  const names = header?.values.map((name) => name ?? '') ?? options.positions;
  return {
    name: input.name,
    format: 'csv',
    isEmpty: input.ended && input.text.trim() === '',
    names,
    header,
    delimiter: syntax.delimiter,
    batches: batchesOf(input, layout, names),
    share: () => input.share,
  };
}
