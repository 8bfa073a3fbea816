import { badInput } from '../../base/errors.js';
import type { PurgeOrder } from '../../jobs/kinds/purge.js';
import { PURGE_RIGHTS } from '../../jobs/rights.js';
import type { Field } from '../../plan/field.js';
import { EVERYTHING } from '../../plan/filter.js';
import type { TableKit } from '../table-kit.js';
import { readStrictFilter } from '../write/strict-filter.js';
import { claimsOf } from '../write/write-kit.js';
import { addStartField } from './start-field.js';

export function addPurgeField(kit: TableKit): void {
  addStartField<PurgeOrder>(kit, {
    kind: 'PURGE',
    verb: 'purge',
    rights: PURGE_RIGHTS,
    description: `Deletes any number of rows of \`${kit.source.table.name}\`, or cells of them, as a job. What is written after it begins stays. Give exactly one of \`filter\` and \`all\`.`,
    rateHelp: 'The most rows to delete in a second.',
    args: (t) => ({
      filter: t.arg({ type: kit.filter(), description: 'The rows that match. No part of it may be empty.' }),
      all: t.arg.boolean({ defaultValue: false, description: 'Every row.' }),
      columns: t.arg({ type: [kit.column()], description: 'Clears just these cells of each row.' }),
    }),
    read(args, info, caller) {
      if (Boolean(args.filter) === Boolean(args.all))
        throw badInput('A purge takes exactly one of filter and all: true.');
      return {
        filter: readStrictFilter(kit, args, 'filter', info) ?? EVERYTHING,
        columns: (args.columns as string[] | null | undefined)?.map((name) => kit.fields.get(name) as Field),
        claims: claimsOf(kit, caller),
      };
    },
  });
}
