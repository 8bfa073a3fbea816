// ScyllaDB keeps tables of its own beside a user's. They hold its data under other column names and in other rows.
import { type SchemaRows, textOf } from './schema-rows.js';

/** The end of the name, and a column that tells it from a user's table that is merely named so. */
const KINDS = [
  { suffix: '_scylla_cdc_log', column: /^cdc\$/ },
  { suffix: '$paxos', column: /./ },
];

/** The table whose change log, Paxos state or secondary index this table or view is, if it is any of those. */
export function shadowedBy(name: string, { columns, indexes, views }: SchemaRows): string | undefined {
  const view = views.find((row) => row.view_name === name);
  const index =
    view &&
    indexes.find((row) => `${textOf(row.index_name)}_index` === name && row.table_name === view.base_table_name);
  const has = (pattern: RegExp) =>
    columns.some((row) => row.table_name === name && pattern.test(textOf(row.column_name)));
  const kind = KINDS.find(({ suffix, column }) => name.endsWith(suffix) && has(column));
  return kind ? name.slice(0, -kind.suffix.length) : index && textOf(index.table_name);
}
