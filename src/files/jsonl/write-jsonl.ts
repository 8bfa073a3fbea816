import type { RowEncoder, WrittenColumn } from '../row-encoder.js';
import { RawBytes } from '../values/exact-value.js';
import { jsonText } from '../values/file-value.js';

/** One object a line, with the values that a GraphQL client reads. */
export function jsonLinesEncoder(columns: readonly Pick<WrittenColumn, 'name'>[]): RowEncoder {
  const leads = columns.map(({ name }, at) => `${at === 0 ? '{' : ','}${JSON.stringify(name)}:`);
  return {
    holdsRawBytes: true,
    start: () => '',
    rows(rows) {
      let text = '';
      for (const row of rows) {
        for (let at = 0; at < leads.length; at++) {
          const value = row[at] ?? null;
          text += leads[at] + jsonText(value instanceof RawBytes ? String(value) : value);
        }
        text += '}\n';
      }
      return text;
    },
    end: () => '',
  };
}
