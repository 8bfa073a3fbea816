import type { ArgBuilder, InputFieldMap } from '@pothos/core';
import type { Consistency } from '../../cql/consistency.js';
import { EVERYTHING, type Filter } from '../../plan/filter.js';
import { vectorIndexes } from '../../plan/nearest.js';
import { type Input, inputObject, type Types } from '../builder.js';
import { CONSISTENCY_HELP } from '../schema-kit.js';
import { selectionOf } from '../selection.js';
import type { TableKit } from '../table-kit.js';
import { Connection, type ConnectionArgs, DEFAULT_PAGE_ROWS } from './connection.js';
import { connectionType } from './connection-type.js';
import { projectionOf } from './projection.js';
import { rowType } from './row-type.js';

/** The arguments of a field that gives a connection. Call it while the schema's types can still be added to. */
export function connectionArgs(kit: TableKit): (arg: ArgBuilder<Types>) => InputFieldMap {
  const [filter, orderBy, consistency] = [kit.filter(), kit.orderBy(), kit.consistency()];
  const vectors = kit.source.fields.filter((field) =>
    vectorIndexes(kit.source.table).some(({ column }) => column === field),
  );
  const nearest =
    vectors.length > 0 &&
    kit.values.named(`${kit.typeName}Nearest`, () => {
      const columns = kit.specs(vectors, ({ type }) => ({ type: kit.values.input(type) }));
      return inputObject(
        kit.builder,
        `${kit.typeName}Nearest`,
        'One indexed vector column, and the vector to be near.',
        () => columns,
      );
    });
  const defaultValue = Math.min(DEFAULT_PAGE_ROWS, kit.settings.maxPageRows);
  return (arg) => ({
    filter: arg({ type: filter, description: 'The rows that are meant; all by default.' }),
    orderBy: arg({
      type: [orderBy],
      description: 'Columns to sort by. Nulls come last, and the primary key breaks ties.',
    }),
    ...(nearest && { nearest: arg({ type: nearest, description: 'Sorts by distance from a vector, closest first.' }) }),
    first: arg.int({ defaultValue, description: 'The rows in a page.' }),
    after: arg.string({ description: 'The cursor of the row that the page comes after.' }),
    last: arg.int({ description: 'In place of `first`: the page is this many rows from the end, in the same order.' }),
    before: arg.string({ description: 'The cursor of the row that the page comes before.' }),
    consistency: arg({ type: consistency, description: CONSISTENCY_HELP }),
    maxAge: arg.int({
      description: 'Accepts aggregates, groups and sorted pages that are up to this many seconds old.',
    }),
  });
}

export function addTableQueries(kit: TableKit): void {
  const { table, rights } = kit.source;
  if (!rights.has('read')) return;
  const what = table.baseTable === undefined ? 'table' : 'materialized view';
  addQueryFields(kit, kit.fieldName, `Rows of the ${what} \`${table.name}\`. ${table.comment}`.trim(), EVERYTHING);
}

/** The root fields of a table, or of a view over it: `name` and `nameByKey`, both over the rows `within` a filter. */
export function addQueryFields(kit: TableKit, name: string, description: string, within: Filter): void {
  const { builder, values, source } = kit;
  const [connection, row, args] = [connectionType(kit), rowType(kit), connectionArgs(kit)];
  const key = source.table.primaryKey.map((column) => ({ column, name: kit.nameOf(column) }));
  const keyArgs = kit.specs(source.table.primaryKey, ({ type }) => ({ type: values.input(type), required: true }));
  // A key column of that name keeps it, and the level then goes by a name with an underscore.
  let level = 'consistency';
  while (key.some((part) => part.name === level)) level += '_';

  builder.queryFields((t) => ({
    [name]: t.field({
      type: connection,
      description,
      args: args(t.arg),
      resolve: (_, given, context, info) =>
        new Connection(kit, context, selectionOf(info), given as ConnectionArgs, within),
    }),
    [`${name}ByKey`]: t.field({
      type: row,
      nullable: true,
      description: `The row of \`${name}\` with this primary key, if there is one.`,
      args: {
        ...Object.fromEntries(keyArgs.map(([part, spec]) => [part, t.arg({ ...spec })])),
        [level]: t.arg({ type: kit.consistency(), description: CONSISTENCY_HELP }),
      },
      resolve: (_, given: Input, context, info) => {
        const request = {
          source,
          key: key.map((part) => values.encode(part.column.codec, given[part.name], part.name)),
          projection: projectionOf(selectionOf(info), kit),
          filter: within,
          consistency: (given[level] ?? undefined) as Consistency | undefined,
        };
        const { selections } = info.operation.selectionSet;
        return context.loader.load(request, selections.length === 1 && selections[0]?.kind === 'Field');
      },
    }),
  }));
}
