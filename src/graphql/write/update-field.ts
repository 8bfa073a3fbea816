import type { ObjectRef } from '@pothos/core';
import { traced } from '../../base/trace.js';
import type { Consistency } from '../../cql/consistency.js';
import { lookUp } from '../../engine/read/look-up.js';
import { update } from '../../engine/write/update.js';
import { scopeOf } from '../../model/source.js';
import { EVERYTHING } from '../../plan/filter.js';
import { planFindRow } from '../../plan/write/find-row.js';
import { type Key, namesRow } from '../../plan/write/keys.js';
import { readLevelFor } from '../../plan/write/terms.js';
import { type Input, plainObject, type Types } from '../builder.js';
import type { Context } from '../context.js';
import { checkTimesReadable } from '../read/cell-times.js';
import { projectionOf } from '../read/projection.js';
import type { Projection, Row } from '../read/row.js';
import { rowType } from '../read/row-type.js';
import { CONSISTENCY_HELP } from '../schema-kit.js';
import { selectionOf } from '../selection.js';
import { editArguments } from './edits.js';
import { readKey } from './read-rows.js';
import { readStrictFilter } from './strict-filter.js';
import { claimsOf, readTerms, TIMESTAMP_HELP, TTL_HELP, type WriteKit } from './write-kit.js';

interface Outcome {
  readonly applied: boolean;
  readonly key: Key;
  /** For reading the row. */
  readonly consistency: Consistency | undefined;
}

async function readRow(kit: WriteKit, context: Context, outcome: Outcome, projection: Projection): Promise<Row | null> {
  const { source } = kit;
  const { key, consistency } = outcome;
  if (namesRow(source.table, key)) return context.loader.load({ source, key, projection, consistency });
  for (const field of projection.timed) checkTimesReadable(context.session.profile, field);
  const plan = planFindRow(source.table, key, projection.selectors, scopeOf(source.rules, context.caller));
  const page = await lookUp(context, plan, key, consistency);
  return page && projection.toRow(page, 0);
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
      resolve: (outcome, _, context, info) => readRow(kit, context, outcome, projectionOf(selectionOf(info), kit)),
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
        ...(condition && { if: t.arg({ type: condition, description: 'Only if the row exists and passes this.' }) }),
        ...(timestamp && {
          ifExists: t.arg.boolean({ defaultValue: false, description: 'Only if the row exists.' }),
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
