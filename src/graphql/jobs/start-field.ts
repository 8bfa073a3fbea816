import type { InputFieldMap } from '@pothos/core';
import type { GraphQLResolveInfo } from 'graphql';
import type { Caller } from '../../base/caller.js';
import type { Right } from '../../config/settings.js';
import { reportOf } from '../../jobs/job-report.js';
import type { JobOrder } from '../../jobs/kind.js';
import type { Order } from '../../jobs/kinds/kinds.js';
import type { Input, Types } from '../builder.js';
import { CONSISTENCY_HELP } from '../schema-kit.js';
import type { TableKit } from '../table-kit.js';
import { engineType, jobType } from './job-types.js';

/** What the mutation that starts one kind of job has of its own. */
export interface StartField<Own extends Order> {
  readonly kind: Own['kind'];
  /** What its name begins with. */
  readonly verb: string;
  readonly rights: readonly Right[];
  readonly description: string;
  readonly rateHelp: string;
  args(t: PothosSchemaTypes.MutationFieldBuilder<Types, unknown>): InputFieldMap;
  read(args: Input, info: GraphQLResolveInfo, caller: Caller): Omit<Own, Exclude<keyof JobOrder, 'filter'>>;
}

export function addStartField<Own extends Order>(kit: TableKit, field: StartField<Own>): void {
  const { source } = kit;
  const { kind, verb, description } = field;
  if (!field.rights.every((right) => source.rights.has(right))) return;
  const [type, engine, consistency] = [jobType(kit, kind), engineType(kit), kit.consistency()];
  kit.mutations().mutationField(`${verb}${kit.typeName}`, (t) =>
    t.field({
      type,
      description,
      args: {
        ...field.args(t),
        rowsPerSecond: t.arg.int({ description: field.rateHelp }),
        consistency: t.arg({ type: consistency, description: CONSISTENCY_HELP }),
        on: t.arg({ type: engine, defaultValue: 'GATEWAY', description: 'Where to run it.' }),
      },
      async resolve(_, args, { jobs, operation, caller }, info) {
        const order = {
          ...field.read(args, info, caller),
          ...{ kind, caller, source },
          rowsPerSecond: args.rowsPerSecond ?? undefined,
          consistency: args.consistency ?? undefined,
          on: args.on ?? undefined,
        };
        return reportOf(await jobs.submit(operation, order as Own));
      },
    }),
  );
}
