import type { CompareOrder } from '../../jobs/kinds/compare.js';
import { SOURCE_RIGHTS } from '../../jobs/rights.js';
import { EVERYTHING } from '../../plan/filter.js';
import type { Input } from '../builder.js';
import { readFilter } from '../filter/read-filter.js';
import type { TableKit } from '../table-kit.js';
import { readStrictFilter } from '../write/strict-filter.js';
import { addStartField } from './start-field.js';
import { readTarget, renameType, targetType } from './target.js';

export function addCompareField(kit: TableKit): void {
  addStartField<CompareOrder>(kit, {
    kind: 'COMPARE',
    verb: 'compare',
    rights: SOURCE_RIGHTS,
    description: `Compares the values of \`${kit.source.table.name}\` with those of another table, as a job.`,
    rateHelp: 'The most rows to compare in a second.',
    args: (t) => ({
      to: t.arg({ type: targetType(kit), required: true, description: 'The table to check. It must exist.' }),
      filter: t.arg({ type: kit.filter(), description: 'The rows to compare, on both sides; all by default.' }),
      columns: t.arg({
        type: [kit.column()],
        description: "The columns to compare, those of the target's key among them; all by default.",
      }),
      rename: t.arg({ type: [renameType(kit)], description: 'Columns that have another name in the target.' }),
      repair: t.arg.boolean({
        defaultValue: false,
        description: 'Writes the missing and different rows to the target, and deletes its extra ones.',
      }),
    }),
    read: (args, info) => ({
      ...readTarget(kit, args),
      // A repair deletes, so a part that is left out of its filter must not widen it.
      filter: args.repair
        ? (readStrictFilter(kit, args, 'filter', info) ?? EVERYTHING)
        : readFilter(kit, args.filter as Input | undefined),
      repair: args.repair === true,
    }),
  });
}
