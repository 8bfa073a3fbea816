// The arguments that name a second table, and what goes where in it.
import type { TargetOrder } from '../../jobs/target.js';
import type { Rename } from '../../plan/copy/mapping.js';
import type { Field } from '../../plan/field.js';
import { type Input, type InputObject, inputObject } from '../builder.js';
import type { SchemaKit } from '../schema-kit.js';
import type { TableKit } from '../table-kit.js';
import { must } from './job-types.js';

export const targetType = ({ builder, values }: SchemaKit): InputObject =>
  values.named('CopyTarget', () => {
    const text = values.scalar('String');
    const names = values.listOf(text);
    const layout = inputObject(
      builder,
      'TableLayout',
      "A table to create. Columns go by the target's CQL names.",
      () => [
        ['partitionKey', { type: names, description: "By default the source's." }],
        ['clusteringKey', { type: names, description: "By default the source's, or none if `partitionKey` is given." }],
        ['throughput', { type: values.scalar('Int'), description: 'Request units a second, on Cosmos DB.' }],
      ],
    );
    return inputObject(
      builder,
      'CopyTarget',
      'The table that a copy writes or a comparison checks, by its CQL names.',
      () => [
        ['table', must(text, 'Its name.')],
        ['keyspace', { type: text, description: "Its keyspace, which must exist; by default the source's." }],
        [
          'cluster',
          { type: text, description: "An entry of the configuration's `clusters`; by default this cluster." },
        ],
        [
          'create',
          { type: layout, description: "Creates it unless it exists. `{}` gives it the source's layout and options." },
        ],
      ],
    );
  });

export const renameType = ({ builder, values }: SchemaKit): InputObject =>
  values.named('ColumnRename', () =>
    inputObject(builder, 'ColumnRename', 'A column that has another name in the target.', () => [
      ['from', must(values.scalar('String'), 'Its CQL name in the source.')],
      ['to', must(values.scalar('String'), 'Its CQL name in the target.')],
    ]),
  );

/** To a job, an argument that is null is one that was left out. */
const withoutNulls = <T>(input: Input): T =>
  Object.fromEntries(Object.entries(input).filter(([, value]) => value !== null)) as T;

export function readTarget(kit: TableKit, args: Input): Pick<TargetOrder, 'to' | 'columns' | 'rename'> {
  const { create, ...names } = withoutNulls<TargetOrder['to']>(args.to as Input);
  return {
    to: { ...names, create: create && withoutNulls(create as Input) },
    columns: (args.columns as string[] | null | undefined)?.map((name) => kit.fields.get(name) as Field),
    rename: (args.rename ?? undefined) as Rename[] | undefined,
  };
}
