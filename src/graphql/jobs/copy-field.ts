import { codecFor } from '../../cql/codec-for.js';
import type { CopyOrder } from '../../jobs/kinds/copy/prepare.js';
import { SOURCE_RIGHTS } from '../../jobs/rights.js';
import type { Input } from '../builder.js';
import { readFilter } from '../filter/read-filter.js';
import type { TableKit } from '../table-kit.js';
import { addStartField } from './start-field.js';
import { readTarget, renameType, targetType } from './target.js';

const TIMESTAMP = codecFor({ kind: 'timestamp' });

export function addCopyField(kit: TableKit): void {
  const { values } = kit;
  addStartField<CopyOrder>(kit, {
    kind: 'COPY',
    verb: 'copy',
    rights: SOURCE_RIGHTS,
    description: `Checks a copy of \`${kit.source.table.name}\`, and starts it as a job. Follow that with \`copyProgress\`.`,
    rateHelp: 'The most rows to write in a second.',
    args: (t) => ({
      to: t.arg({ type: targetType(kit), required: true, description: 'The table to write.' }),
      filter: t.arg({ type: kit.filter(), description: 'The rows to copy; all by default.' }),
      columns: t.arg({
        type: [kit.column()],
        description: "The columns to copy, those of the target's key among them; all by default.",
      }),
      rename: t.arg({ type: [renameType(kit)], description: 'Columns that have another name in the target.' }),
      since: t.arg({ type: values.scalar('Timestamp'), description: 'Only the cells written at this time or later.' }),
      preserveTimes: t.arg.boolean({ defaultValue: true, description: "Keeps each cell's TTL and write time." }),
      ttl: t.arg.int({ description: 'Seconds for every copied cell to live, in place of its own TTL; 0 for ever.' }),
      verify: t.arg.boolean({ defaultValue: false, description: 'Compares the two tables afterwards.' }),
    }),
    read: (args) => ({
      ...readTarget(kit, args),
      filter: readFilter(kit, args.filter as Input | undefined),
      since: (args.since ?? null) === null ? undefined : values.encode(TIMESTAMP, args.since, 'since').readBigInt64BE(),
      preserveTimes: args.preserveTimes !== false,
      ttl: (args.ttl ?? undefined) as number | undefined,
      verify: args.verify === true,
    }),
  });
}
