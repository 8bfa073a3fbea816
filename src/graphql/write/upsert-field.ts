import { limitExceeded } from '../../base/errors.js';
import { traced } from '../../base/trace.js';
import { upsert } from '../../engine/write/upsert.js';
import { readLevelFor } from '../../plan/write/terms.js';
import { type Input, inputObject } from '../builder.js';
import { rowTypeName } from '../read/row-type.js';
import { CONSISTENCY_HELP } from '../schema-kit.js';
import type { UpsertExtensions } from './plain-rows.js';
import { rowReader } from './read-rows.js';
import { upsertResultType } from './upsert-result.js';
import { claimsOf, isRequired, readTerms, TIMESTAMP_HELP, TTL_HELP, UNSET_HELP, type WriteKit } from './write-kit.js';

export function addUpsertField(kit: WriteKit): void {
  const { builder, values, settings } = kit;
  const { table } = kit.source;
  const columns = kit.specs(kit.columns, (column) => ({
    type: values.input(column.type),
    required: isRequired(kit, column),
  }));
  const row = inputObject(
    builder,
    `${kit.typeName}Values`,
    `A row of \`${table.name}\` to write. An omitted field leaves its cell alone, and null clears it.`,
    () => columns,
  );
  const [result, timestamp, consistency] = [upsertResultType(kit), values.scalar('BigInt'), kit.consistency()];
  const readRow = rowReader(kit);

  kit.mutations().mutationField(`upsert${kit.typeName}`, (t) =>
    t.field({
      type: result,
      description: `Creates or overwrites rows of \`${table.name}\`. All are checked before any is written.`,
      extensions: (kit.source.rights.has('read') ? { rowType: rowTypeName(kit) } : {}) satisfies UpsertExtensions,
      args: {
        rows: t.arg({ type: [row], required: true, description: 'Where two give the same cell, the later wins.' }),
        ifNotExists: t.arg.boolean({
          defaultValue: false,
          description: `Skips each row that exists already. ${UNSET_HELP}`,
        }),
        atomic: t.arg.boolean({ defaultValue: false, description: 'Writes all of the rows or none.' }),
        ttl: t.arg.int({ description: TTL_HELP }),
        timestamp: t.arg({ type: timestamp, description: TIMESTAMP_HELP }),
        consistency: t.arg({ type: consistency, description: CONSISTENCY_HELP }),
      },
      resolve: async (_, args, context) => {
        const rows = args.rows as readonly Input[];
        if (rows.length > settings.maxUpsertRows) throw tooManyRows(rows.length, settings.maxUpsertRows);
        const { ttl, timestamp, consistency } = readTerms(kit, args);
        const request = {
          claims: claimsOf(kit, context.caller),
          rows: rows.map(readRow),
          ifNotExists: args.ifNotExists === true,
          atomic: args.atomic === true,
          ttl,
          timestamp,
          consistency,
        };
        const { written, skipped } = await traced(
          context.operation,
          { action: 'upsert', table: kit.source.table },
          () => upsert(context, kit.inserts, request),
        );
        return { written, skipped, kit, rows: request.rows, consistency: readLevelFor(request) };
      },
    }),
  );
}

const tooManyRows = (count: number, limit: number): Error =>
  limitExceeded(
    `rows has ${count} items, and the limit is ${limit}.`,
    'Split the request, or raise --max-upsert-rows.',
  );
