import type { ObjectRef } from '@pothos/core';
import type { Types } from '../builder.js';
import type { TableKit } from '../table-kit.js';
import type { Figures } from './figures.js';
import { bucketsType, havingType, rankingType } from './input-types.js';
import { figureTypes } from './output-types.js';
import { figuresOf, type Summarized, TOTALS } from './summary.js';

const totalsOf = async (rows: Summarized): Promise<Figures> => (await figuresOf(rows, TOTALS))[0] as Figures;

export function addAggregateFields(kit: TableKit, connection: ObjectRef<Types, Summarized>): void {
  const { aggregate, group } = figureTypes(kit);
  const [column, having, ranking, buckets] = [kit.column(), havingType(kit), rankingType(kit), bucketsType(kit)];
  const count = kit.values.scalar('Count');
  kit.builder.objectFields(connection, (t) => ({
    totalCount: t.field({
      type: count,
      description: 'The number of rows, whatever `first` and `after` say.',
      resolve: async (rows) => (await totalsOf(rows)).count,
    }),
    aggregate: t.field({
      type: aggregate,
      description: 'Figures over all the rows, whatever `first` and `after` say.',
      resolve: totalsOf,
    }),
    groups: t.field({
      type: [group],
      description: 'All the rows in groups, with figures for each. Null is a group of its own.',
      args: {
        by: t.arg({ type: [column], required: true, description: 'The columns whose values make a group.' }),
        ...(buckets && {
          buckets: t.arg({ type: buckets, description: 'Coarsens time columns of `by` to the start of a bucket.' }),
        }),
        having: t.arg({ type: having, description: 'The groups to keep; all by default.' }),
        orderBy: t.arg({ type: [ranking], description: 'What to sort by. Nulls come last, and the key breaks ties.' }),
        first: t.arg.int({ description: 'Returns only this many groups, from the start of the order.' }),
      },
      // The arguments are read with those of every other alias, before the one pass begins.
      resolve: (rows, _args, _context, { path }) => figuresOf(rows, path.key as string),
    }),
  }));
}
