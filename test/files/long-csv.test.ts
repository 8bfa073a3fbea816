import fc from 'fast-check';
import { expect, it } from 'vitest';
import { readCsv } from '../../src/files/csv/read-csv.js';
import { csvEncoder } from '../../src/files/csv/write-csv.js';
import { DIALECTS } from '../../src/files/formats.js';
import { TextInput } from '../../src/files/io/text-input.js';
import { useFolder } from '../support/folder.js';
import { draw } from '../values/samples.js';
import { AWKWARD_TEXTS } from './awkward.js';

const folder = useFolder();
const NAMES = ['k', 'a', 'b'];
const texts = fc
  .array(fc.constantFrom(...AWKWARD_TEXTS), { maxLength: 30, size: 'max' })
  .map((parts) => parts.join(''));
const pairs = draw(fc.tuple(fc.option(texts), fc.option(texts)), 1000);
/** Enough that the pieces in which a file is read end within quotes, escapes, line ends and characters. */
const rows = Array.from({ length: 8000 }, (_, k) => [String(k), ...pairs[k % pairs.length]!]);

it.each(DIALECTS)(
  'a long file in the dialect %s is read as it was written, with the line of each row',
  async (dialect) => {
    const options = { dialect, delimiter: ',', hasHeader: true };
    const encoder = csvEncoder(
      NAMES.map((name) => ({ name, type: { kind: 'text' } })),
      options,
    );
    const written = rows.map((row) => String(encoder.rows([row], 0)));
    const path = folder.write(`${dialect}.csv`, encoder.start() + written.join(''));
    const input = { name: path, path, format: 'csv', bytes: 0, constants: [] } as const;
    const text = await TextInput.open(input, { maxRecordMb: 1, signal: new AbortController().signal });
    const layout = { dialect, hasHeader: true, positions: NAMES, isKnown: (name: string) => NAMES.includes(name) };
    let [count, line] = [0, 2];
    for await (const batch of readCsv(text, layout, () => {}).batches) {
      for (const record of batch) {
        const [read, wanted] = [
          [record.line, ...record.values],
          [line, ...rows[count]!],
        ];
        if (JSON.stringify(read) !== JSON.stringify(wanted)) expect(read).toEqual(wanted);
        line += written[count++]!.split('\n').length - 1;
      }
    }
    expect(count).toBe(rows.length);
  },
);
