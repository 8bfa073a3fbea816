import type { ObjectRef } from '@pothos/core';
import { traced } from '../../base/trace.js';
import type { Consistency } from '../../cql/consistency.js';
import { update } from '../../engine/write/update.js';
import { EVERYTHING } from '../../plan/filter.js';
import type { Key } from '../../plan/write/keys.js';
import { readLevelFor } from '../../plan/write/terms.js';
import { type Input, plainObject, type Types } from '../builder.js';
import { writtenRow } from '../read/find-row.js';
import { projectionOf } from '../read/projection.js';
import { rowType } from '../read/row-type.js';
import { CONSISTENCY_HELP } from '../schema-kit.js';
import { selectionOf } from '../selection.js';
import { editArguments } from './edits.js';
import { readKey } from './read-rows.js';
import { readStrictFilter } from './strict-filter.js';
import { claimsOf, readTerms, TIMESTAMP_HELP, TTL_HELP, UNSET_HELP, type WriteKit } from './write-kit.js';

interface Outcome {
  readonly applied: boolean;
  readonly key: Key;
  /** For reading the row. */
  readonly consistency: Consistency | undefined;
}

function outcomeType(kit: WriteKit): ObjectRef<Types, Outcome> {
  const { builder, values, source } = kit;
  const ref = plainObject<Outcome>(
    builder,
    `${kit.typeName}Outcome`,
    `What an update of \`${source.table.name}\` did.`,
    [
      [
        'applied',
        { type: values.scalar('Boolean'), required: true, description: 'False if a condition did not hold.' },
      ],
    ],
  );
  if (!source.rights.has('read')) return ref;
  const row = rowType(kit);
  // A field of its own, so that a failure to read the row does not hide that the write was made.
  builder.objectField(ref, 'row', (t) =>
    t.field({
      type: row,
      nullable: true,
      description: 'The row as it is stored afterwards, if there is one. Selecting it costs a read.',
      resolve: ({ key, consistency }, _, context, info) =>
        writtenRow(context, { source, key, consistency, projection: projectionOf(selectionOf(info), kit) }),
    }),
  );
  return ref;
}

export function addUpdateField(kit: WriteKit): void {
  const { table, rights } = kit.source;
  const edits = editArguments(kit);
  const [outcome, key, consistency] = [outcomeType(kit), kit.key(), kit.consistency()];
  // Counters take no condition, TTL or timestamp, and a condition would tell what a row holds.
  const plain = !table.hasCounters;
  const condition = plain && rights.has('read') && kit.condition();
  const timestamp = plain && kit.values.scalar('BigInt');

  kit.mutations().mutationField(`update${kit.typeName}`, (t) =>
    t.field({
      type: outcome,
      description: `Changes one row of \`${table.name}\`. Without a condition, it creates the row if there is none.`,
      args: {
        key: t.arg({ type: key, required: true, description: 'The row to change.' }),
        ...Object.fromEntries(edits.map(({ name, type, description }) => [name, t.arg({ type, description })])),
        ...(condition && {
          if: t.arg({ type: condition, description: `Only if the row exists and passes this. ${UNSET_HELP}` }),
        }),
        ...(timestamp && {
          ifExists: t.arg.boolean({ defaultValue: false, description: `Only if the row exists. ${UNSET_HELP}` }),
          ttl: t.arg.int({ description: TTL_HELP }),
          timestamp: t.arg({ type: timestamp, description: TIMESTAMP_HELP }),
        }),
        consistency: t.arg({ type: consistency, description: CONSISTENCY_HELP }),
      },
      resolve: async (_, args: Input, context, info) => {
        const request = {
          ...readTerms(kit, args),
          claims: claimsOf(kit, context.caller),
          key: readKey(kit, args.key as Input, () => 'key'),
          edits: edits.flatMap(({ name, read }) => (args[name] ? read(args[name] as Input) : [])),
          condition: readStrictFilter(kit, args, 'if', info) ?? (args.ifExists ? EVERYTHING : undefined),
        };
        const applied = await traced(context.operation, { action: 'update', table: kit.source.table }, () =>
          update(context, kit.inserts, request),
        );
        return { applied, key: request.key, consistency: readLevelFor(request) };
      },
    }),
  );
}
