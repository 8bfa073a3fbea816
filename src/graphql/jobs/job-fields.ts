// The fields that find, follow, cancel and resume jobs. Each exists once for all kinds, and once for copies alone.
import type { ObjectRef } from '@pothos/core';
import type { JobKind } from '../../jobs/job.js';
import { type JobReport, reportOf } from '../../jobs/job-report.js';
import { MAX_LISTED_JOBS } from '../../jobs/jobs.js';
import { mayHaveCopies, mayHaveJobs } from '../../jobs/rights.js';
import type { Types } from '../builder.js';
import type { SchemaKit } from '../schema-kit.js';
import { addJobTypes, engineType, jobInterface, jobType, kindType, stateType } from './job-types.js';

const DEFAULT_LISTED_JOBS = 100;
const ID = { required: true, description: 'The id of the job.' } as const;

interface Family {
  /** To these fields, a job of another kind does not exist. */
  readonly kind: JobKind | undefined;
  readonly noun: string;
  readonly type: ObjectRef<Types, JobReport>;
  readonly names: Readonly<Record<'find' | 'list' | 'follow' | 'cancel' | 'resume', string>>;
}

export function addJobFields(kit: SchemaKit): void {
  const { settings, model, builtIn } = kit;
  if (!mayHaveJobs(settings, model.role)) return;
  addJobTypes(kit);
  if (mayHaveCopies(settings, model.role)) {
    addFamily(kit, {
      kind: 'COPY',
      noun: 'copy job',
      type: jobType(kit, 'COPY'),
      names: { find: 'copyJob', list: 'copyJobs', follow: 'copyProgress', cancel: 'cancelCopy', resume: 'resumeCopy' },
    });
  }
  addFamily(kit, {
    kind: undefined,
    noun: 'job',
    type: jobInterface(kit) as never,
    names: {
      find: builtIn.query('job'),
      list: builtIn.query('jobs'),
      follow: 'jobProgress',
      cancel: builtIn.mutation('cancelJob'),
      resume: builtIn.mutation('resumeJob'),
    },
  });
}

function addFamily(kit: SchemaKit, { kind, noun, type, names }: Family): void {
  const [state, kinds, engine] = [stateType(kit), kindType(kit), engineType(kit)];
  kit.builder.queryFields((t) => ({
    [names.find]: t.field({
      type,
      nullable: true,
      description: `The ${noun} with this id, if there is one.`,
      args: { id: t.arg.id(ID) },
      async resolve(_, { id }, { jobs, caller }) {
        const job = await jobs.find(caller, id, kind);
        return job ? reportOf(job) : null;
      },
    }),
    [names.list]: t.field({
      type: [type],
      description: `The ${noun}s, newest first.`,
      args: {
        ...(!kind && { kind: t.arg({ type: kinds, description: 'Only the jobs of this kind.' }) }),
        state: t.arg({ type: state, description: 'Only the jobs in this state.' }),
        first: t.arg.int({ defaultValue: DEFAULT_LISTED_JOBS, description: `How many, up to ${MAX_LISTED_JOBS}.` }),
      },
      async resolve(_, args, { jobs, operation, caller }) {
        const found = await jobs.list(operation, caller, {
          kind: kind ?? (args.kind as JobKind | null) ?? undefined,
          state: args.state ?? undefined,
          first: args.first ?? DEFAULT_LISTED_JOBS,
        });
        return found.map(reportOf);
      },
    }),
  }));
  kit.subscriptions().subscriptionField(names.follow, (t) =>
    t.field({
      type,
      description: `A ${noun}'s present state, then its changes, then its final state.`,
      args: { id: t.arg.id(ID) },
      subscribe: async (_, { id }, { jobs, operation, caller }) =>
        jobs.follow(operation, await jobs.get(caller, id, kind)),
      resolve: reportOf,
    }),
  );
  if (kit.settings.readOnly) return;
  kit.mutations().mutationFields((t) => ({
    [names.cancel]: t.field({
      type,
      description: `Stops a ${noun}, and answers once it writes no more. What it wrote stays.`,
      args: { id: t.arg.id(ID) },
      resolve: async (_, { id }, { jobs, operation, caller }) =>
        reportOf(await jobs.cancel(operation, caller, id, kind)),
    }),
    [names.resume]: t.field({
      type,
      description: `Queues a ${noun} that failed or was cancelled, to go on from its checkpoint.`,
      args: {
        id: t.arg.id(ID),
        on: t.arg({ type: engine, description: 'Where to go on; by default where it ran.' }),
      },
      resolve: async (_, { id, on }, { jobs, operation, caller }) =>
        reportOf(await jobs.resume(operation, caller, id, { kind, on: on ?? undefined })),
    }),
  }));
}
