// A table can be dropped and made again without the catalog hearing of it. These keep its bytes from the old codecs.
import { createHash } from 'node:crypto';
import { identifier, type TableShape } from '../../cql/statement.js';
import { StaleSchema } from '../errors.js';
import { type ColumnSpec, isSameType, isSet } from '../wire/wire-types.js';

const marks = new WeakMap<TableShape, string>();

/**
 * What to append to a statement's text so that its id, which is a hash of the text, depends on the table's types too.
 * Otherwise any client that prepared the same text for the new table would bring the old id back to life, unchecked.
 * It is a digest in spaces and tabs, since those are the one addition that every service is sure to accept.
 */
export function markOf(table: TableShape | undefined): string {
  if (!table) return '';
  let mark = marks.get(table);
  if (mark === undefined) {
    const types = JSON.stringify(table.columns.map(({ name, type }) => [name, type]));
    const bits = createHash('sha256').update(types).digest().readUInt32BE().toString(2);
    mark = bits.replaceAll('0', ' ').replaceAll('1', '\t');
    marks.set(table, mark);
  }
  return mark;
}

/** Throws `StaleSchema` if a column that the statement's `text` names is `given` with another type than in `table`. */
export function checkTypes(table: TableShape, text: string, given: readonly ColumnSpec[]): void {
  const types = new Map(table.columns.map(({ name, type }) => [name, type]));
  for (const { name, type: wire } of given) {
    const type = types.get(name);
    if (type && !isSameType(type, wire) && text.includes(identifier(name).text)) throw new StaleSchema(table);
  }
}

/** The keys to take out of a map are bound as a set, under the map's name. */
export const plainMarkers = (markers: readonly ColumnSpec[]): ColumnSpec[] =>
  markers.filter(({ type }) => !isSet(type));
