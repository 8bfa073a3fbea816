// Turns a result into text, a batch at a time.
import { standardField } from '../../files/csv/write-csv.js';
import { jsonText } from '../../files/values/file-value.js';
import type { SqlColumn } from '../../sql/child/protocol.js';
import { uniqueNames } from '../../sql/types/sql-type.js';

type Row = readonly unknown[];
type Format = (columns: readonly SqlColumn[], batches: AsyncIterable<readonly Row[]>) => AsyncIterable<string>;

const plain = (value: unknown): string => (typeof value === 'string' ? value : jsonText(value));

const lines = <T>(rows: readonly T[], line: (row: T) => string): string => rows.map((row) => `${line(row)}\n`).join('');

const csv: Format = async function* (columns, batches) {
  const line = (row: Row): string => row.map((value) => (value === null ? '' : standardField(plain(value)))).join(',');
  // The header waits for the first rows, so that a query which fails prints nothing.
  let header = lines([columns.map(({ name }) => name)], line);
  for await (const rows of batches) {
    yield header + lines(rows, line);
    header = '';
  }
  yield header;
};

const jsonl: Format = async function* (columns, batches) {
  const keys = uniqueNames(columns.map(({ name }) => name)).map((name) => JSON.stringify(name));
  for await (const rows of batches)
    yield lines(rows, (row) => `{${row.map((value, at) => `${keys[at]}:${jsonText(value)}`).join(',')}}`);
};

/** The widths of a table's columns are taken from this many rows. A longer value later is shown whole all the same. */
const SAMPLE_ROWS = 1000;
/** One long value does not pad every other row to its width. */
const MAX_WIDTH = 200;
const MAX_LAST_RULE = 60;
const NUMBER = /^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|BIGNUM|FLOAT|DOUBLE|DECIMAL\(\d+,\d+\))$/;
const WIDE = /^[\p{Emoji_Presentation}\p{Script=Han}\p{Script=Hangul}\u3000-\u30ff\uff01-\uff60]|\ufe0f/u;
const graphemes = new Intl.Segmenter();

function widthOf(text: string): number {
  if (/^[ -~]*$/.test(text) || text.length > 4 * MAX_WIDTH) return text.length;
  let width = 0;
  for (const { segment } of graphemes.segment(text)) width += WIDE.test(segment) ? 2 : 1;
  return width;
}

const ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** A stored control character must not reach the terminal. */
const shown = (value: unknown): string =>
  value === null
    ? 'NULL'
    : plain(value).replace(
        /\p{Cc}/gu,
        (one) => ESCAPES[one] ?? `\\x${one.charCodeAt(0).toString(16).padStart(2, '0')}`,
      );

function layOut(columns: readonly SqlColumn[], sample: readonly string[][]) {
  const header = columns.map(({ name }) => shown(name));
  const widths = header.map((name, at) =>
    Math.min(
      MAX_WIDTH,
      sample.reduce((most, row) => Math.max(most, widthOf(row[at] as string)), widthOf(name)),
    ),
  );
  const isNumber = columns.map(({ type }) => NUMBER.test(type));
  const cell = (text: string, at: number): string => {
    const space = ' '.repeat(Math.max(0, (widths[at] as number) - widthOf(text)));
    return isNumber[at] ? space + text : at === widths.length - 1 ? text : text + space;
  };
  const line = (row: readonly string[]): string => row.map(cell).join(' | ');
  // Nothing is aligned to the end of a last column of text, and its rule would only wrap.
  const rule = widths.map((width, at) => '-'.repeat(at < widths.length - 1 ? width : Math.min(width, MAX_LAST_RULE)));
  return { line, top: `${line(header)}\n${rule.join('-+-')}\n${lines(sample, line)}` };
}

const table: Format = async function* (columns, batches) {
  let sample: string[][] = [];
  let characters = 0;
  let layout: ReturnType<typeof layOut> | undefined;
  for await (const batch of batches) {
    const rows = batch.map((row) => row.map(shown));
    if (layout) {
      yield lines(rows, layout.line);
      continue;
    }
    sample = sample.concat(rows);
    for (const row of rows) for (const text of row) characters += text.length;
    if (sample.length < SAMPLE_ROWS && characters < 2 ** 22) continue;
    layout = layOut(columns, sample);
    yield layout.top;
  }
  if (!layout) yield layOut(columns, sample).top;
};

export const FORMATS = { table, csv, jsonl } as const satisfies Record<string, Format>;

export type FormatName = keyof typeof FORMATS;
