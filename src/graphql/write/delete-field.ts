import type { ObjectRef } from '@pothos/core';
import type { GraphQLResolveInfo } from 'graphql';
import { badInput, forbidden } from '../../base/errors.js';
import { traced } from '../../base/trace.js';
import { type Column, isKey } from '../../catalog/keyspace.js';
import { type DeleteResult, deleteRows } from '../../engine/write/delete.js';
import type { Field } from '../../plan/field.js';
import { EVERYTHING, fieldsIn } from '../../plan/filter.js';
import { readLevelFor } from '../../plan/write/terms.js';
import { type Input, plainObject, type Types } from '../builder.js';
import { type Context, rowSetFor } from '../context.js';
import { checkListSize } from '../filter/read-filter.js';
import { CONSISTENCY_HELP } from '../schema-kit.js';
import { selectionOf } from '../selection.js';
import { readKey } from './read-rows.js';
import { readStrictFilter } from './strict-filter.js';
import { claimsOf, readTerms, TIMESTAMP_HELP, UNSET_HELP, type WriteKit } from './write-kit.js';

const resultType = ({ builder, values }: WriteKit): ObjectRef<Types, DeleteResult> =>
  values.named('DeleteResult', () =>
    plainObject<DeleteResult>(builder, 'DeleteResult', 'What a delete did.', [
      [
        'applied',
        {
          type: values.scalar('Boolean'),
          required: true,
          description: 'False in a dry run, or if some row did not pass `if`.',
        },
      ],
      [
        'matched',
        {
          type: values.scalar('Count'),
          required: true,
          description: 'How many rows it found to delete. Selecting it may cost a read.',
        },
      ],
    ]),
  );

export function addDeleteField(kit: WriteKit): void {
  const { table, rights } = kit.source;
  const [result, key, filter, column] = [resultType(kit), kit.key(), kit.filter(), kit.column()];
  const consistency = kit.consistency();
  const condition = !table.hasCounters && rights.has('read') && kit.condition();
  const timestamp = !table.hasCounters && kit.values.scalar('BigInt');

  kit.mutations().mutationField(`delete${kit.typeName}`, (t) =>
    t.field({
      type: result,
      description: `Deletes rows of \`${table.name}\`, or cells of them. Give exactly one of \`keys\`, \`filter\` and \`all\`.`,
      args: {
        keys: t.arg({ type: [key], description: 'The rows with these keys.' }),
        filter: t.arg({ type: filter, description: `The rows that match. No part of it may be empty. ${UNSET_HELP}` }),
        all: t.arg.boolean({ defaultValue: false, description: 'Every row.' }),
        columns: t.arg({ type: [column], description: `Clears just these cells of each row. ${UNSET_HELP}` }),
        ...(condition && {
          if: t.arg({
            type: condition,
            description: `Only the rows that pass this. Each must be named by its key. ${UNSET_HELP}`,
          }),
        }),
        dryRun: t.arg.boolean({ defaultValue: false, description: `Only counts the rows. ${UNSET_HELP}` }),
        ...(timestamp && { timestamp: t.arg({ type: timestamp, description: TIMESTAMP_HELP }) }),
        consistency: t.arg({ type: consistency, description: CONSISTENCY_HELP }),
      },
      resolve: (_, args: Input, context, info) => resolveDelete(kit, args, context, info),
    }),
  );
}

function resolveDelete(kit: WriteKit, args: Input, context: Context, info: GraphQLResolveInfo): Promise<DeleteResult> {
  const { source } = kit;
  const keys = (args.keys ?? undefined) as readonly Input[] | undefined;
  if ([keys, args.filter, args.all].filter(Boolean).length !== 1)
    throw badInput('A delete takes exactly one of keys, filter and all: true.');
  if (keys) checkListSize(keys, kit.maxListItems, 'keys');
  const filter = readStrictFilter(kit, args, 'filter', info) ?? EVERYTHING;
  const counted = selectionOf(info).some(({ name }) => name === 'matched');
  if (!source.rights.has('read') && (counted || !fieldsIn(filter).every(isKey))) {
    throw forbidden(
      'Your role may not read this table, so a delete can neither count rows nor filter on more than the primary key.',
    );
  }
  const terms = readTerms(kit, args);
  const request = {
    ...terms,
    claims: claimsOf(kit, context.caller),
    rows: rowSetFor(context, source, filter, readLevelFor(terms)),
    keys: keys?.map((key, index) => readKey(kit, key, () => `keys[${index}]`)),
    columns: args.columns ? readColumns(kit, args.columns as readonly string[]) : undefined,
    condition: readStrictFilter(kit, args, 'if', info),
  };
  return traced(context.operation, { action: 'delete', table: source.table }, () =>
    deleteRows(context, request, { dryRun: args.dryRun === true, counted }),
  );
}

function readColumns(kit: WriteKit, names: readonly string[]): Column[] {
  if (names.length === 0) throw badInput('columns is empty.', 'Leave it out to delete whole rows.');
  const fields = new Set(names.map((name) => kit.fields.get(name) as Field));
  for (const field of fields)
    if (field.kind === 'computed') throw badInput(`${kit.nameOf(field)} is computed, so it has no cell to clear.`);
  return kit.columns.filter((column) => fields.has(column));
}
