import { reportOf } from '../../jobs/job-report.js';
import { MAX_LISTED_JOBS } from '../../jobs/jobs.js';
import type { CopyRequest } from '../../jobs/kinds/copy/prepare.js';
import { mayHaveCopies, SOURCE_RIGHTS } from '../../jobs/rights.js';
import type { Rename } from '../../plan/copy/mapping.js';
import type { Field } from '../../plan/field.js';
import type { Input } from '../builder.js';
import { readFilter } from '../filter/read-filter.js';
import { CONSISTENCY_HELP, type SchemaKit } from '../schema-kit.js';
import type { TableKit } from '../table-kit.js';
import { jobType, renameType, stateType, targetType } from './types.js';

const DEFAULT_LISTED_JOBS = 100;

/** To a copy, an argument that is null is one that was left out. */
const withoutNulls = <T>(input: Input): T =>
  Object.fromEntries(Object.entries(input).filter(([, value]) => value !== null)) as T;

function readTarget(input: Input): CopyRequest['to'] {
  const { create, ...names } = withoutNulls<CopyRequest['to']>(input);
  return { ...names, create: create && withoutNulls(create as Input) };
}

export function addCopyField(kit: TableKit): void {
  const { source } = kit;
  if (!SOURCE_RIGHTS.every((right) => source.rights.has(right))) return;
  const [job, target, rename] = [jobType(kit), targetType(kit), renameType(kit)];
  const [filter, column, consistency] = [kit.filter(), kit.column(), kit.consistency()];
  kit.mutations().mutationField(`copy${kit.typeName}`, (t) =>
    t.field({
      type: job,
      description: `Checks a copy of \`${source.table.name}\`, and starts it as a job. Follow that with \`copyProgress\`.`,
      args: {
        to: t.arg({ type: target, required: true, description: 'The table to write.' }),
        filter: t.arg({ type: filter, description: 'The rows to copy; all by default.' }),
        columns: t.arg({
          type: [column],
          description: "The columns to copy, those of the target's key among them; all by default.",
        }),
        rename: t.arg({ type: [rename], description: 'Columns that have another name in the target.' }),
        preserveTimes: t.arg.boolean({ defaultValue: true, description: "Keeps each cell's TTL and write time." }),
        ttl: t.arg.int({ description: 'Seconds for every copied cell to live, in place of its own TTL; 0 for ever.' }),
        rowsPerSecond: t.arg.int({ description: 'The most rows to write in a second.' }),
        verify: t.arg.boolean({ defaultValue: false, description: 'Compares the two tables afterwards.' }),
        consistency: t.arg({ type: consistency, description: CONSISTENCY_HELP }),
      },
      async resolve(_, args, { jobs, operation, caller }) {
        const job = await jobs.submit(operation, {
          kind: 'COPY',
          caller,
          source,
          to: readTarget(args.to),
          filter: readFilter(kit, args.filter),
          columns: args.columns?.map((name) => kit.fields.get(name) as Field),
          rename: (args.rename ?? undefined) as Rename[] | undefined,
          preserveTimes: args.preserveTimes ?? true,
          ttl: args.ttl ?? undefined,
          rowsPerSecond: args.rowsPerSecond ?? undefined,
          verify: args.verify ?? false,
          consistency: args.consistency ?? undefined,
        });
        return reportOf(job);
      },
    }),
  );
}

const ID = { required: true, description: 'The id of the job.' } as const;

export function addJobFields(kit: SchemaKit): void {
  const { builder, settings, model } = kit;
  if (!mayHaveCopies(settings, model.role)) return;
  const [type, state] = [jobType(kit), stateType(kit)];
  builder.queryFields((t) => ({
    copyJob: t.field({
      type,
      nullable: true,
      description: 'The copy job with this id, if there is one.',
      args: { id: t.arg.id(ID) },
      async resolve(_, { id }, { jobs, caller }) {
        const job = await jobs.find(caller, id);
        return job ? reportOf(job) : null;
      },
    }),
    copyJobs: t.field({
      type: [type],
      description: 'Copy jobs, newest first.',
      args: {
        state: t.arg({ type: state, description: 'Only the jobs in this state.' }),
        first: t.arg.int({ defaultValue: DEFAULT_LISTED_JOBS, description: `How many, up to ${MAX_LISTED_JOBS}.` }),
      },
      resolve: async (_, args, { jobs, operation, caller }) =>
        (
          await jobs.list(operation, caller, {
            kind: 'COPY',
            state: args.state ?? undefined,
            first: args.first ?? DEFAULT_LISTED_JOBS,
          })
        ).map(reportOf),
    }),
  }));
  kit.subscriptions().subscriptionFields((t) => ({
    copyProgress: t.field({
      type,
      description: "A copy job's present state, then its changes, then its final state.",
      args: { id: t.arg.id(ID) },
      subscribe: async (_, { id }, { jobs, operation, caller }) => jobs.follow(operation, await jobs.get(caller, id)),
      resolve: reportOf,
    }),
  }));
  if (settings.readOnly) return;
  kit.mutations().mutationFields((t) => ({
    cancelCopy: t.field({
      type,
      description: 'Stops a copy job, and answers once it writes no more. What it wrote stays.',
      args: { id: t.arg.id(ID) },
      resolve: async (_, { id }, { jobs, operation, caller }) => reportOf(await jobs.cancel(operation, caller, id)),
    }),
    resumeCopy: t.field({
      type,
      description: 'Queues a copy job that failed or was cancelled, to go on from its checkpoint.',
      args: { id: t.arg.id(ID) },
      resolve: async (_, { id }, { jobs, operation, caller }) => reportOf(await jobs.resume(operation, caller, id)),
    }),
  }));
}
