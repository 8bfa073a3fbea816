import type { EnumRef, InterfaceRef, ObjectRef } from '@pothos/core';
import type { JobEngine, JobKind, JobState } from '../../jobs/job.js';
import type { JobReport } from '../../jobs/job-report.js';
import { type AnyOutput, type FieldSpec, plainObject, type Types } from '../builder.js';
import type { SchemaKit } from '../schema-kit.js';

type Specs = Readonly<Record<string, FieldSpec<AnyOutput>>>;

const FLOAT = 'Float' as unknown as AnyOutput;
const ID = 'ID' as unknown as AnyOutput;

export const must = <Ref>(type: Ref, description: string): FieldSpec<Ref> => ({ type, description, required: true });

function enumOf<Value extends string>(
  { builder, values }: SchemaKit,
  name: string,
  description: string,
  members: Readonly<Record<Value, string>>,
): EnumRef<Types, Value> {
  const specs = Object.entries<string>(members).map(([value, description]) => [value, { value, description }]);
  return values.named(name, () => builder.enumType(name, { description, values: Object.fromEntries(specs) })) as never;
}

/** It has its name from when a copy was the only kind of job. */
export const stateType = (kit: SchemaKit): EnumRef<Types, JobState> =>
  enumOf(kit, 'CopyState', 'Where a job stands.', {
    QUEUED: 'Waiting for a gateway to have room for it, or for Spark.',
    RUNNING: 'Rows are being copied, deleted or compared.',
    VERIFYING: 'All rows are copied, and the tables are being compared.',
    SUCCEEDED: 'Every read and write succeeded. `warnings` and `verification` may still have news.',
    FAILED: 'A read or write failed for good. Resuming goes on from the checkpoint.',
    CANCELLED: 'Stopped on request. Resuming goes on from the checkpoint.',
  });

export const kindType = (kit: SchemaKit): EnumRef<Types, JobKind> =>
  enumOf(kit, kit.builtIn.type('JobKind'), 'What a job does.', {
    COPY: 'Copies rows to another table.',
    PURGE: 'Deletes rows, or cells of them.',
    COMPARE: 'Compares two tables, and may repair the second.',
  });

export const engineType = (kit: SchemaKit): EnumRef<Types, JobEngine> =>
  enumOf(kit, kit.builtIn.type('JobEngine'), 'Where a job runs.', {
    GATEWAY: 'In one gateway at a time.',
    SPARK: 'Spread over the executors of the Spark that the configuration names.',
  });

function commonFields(kit: SchemaKit): Specs {
  const { builder, values } = kit;
  const [text, count, timestamp] = [values.scalar('String'), values.scalar('Count'), values.scalar('Timestamp')];
  const error = values.named('CopyError', () =>
    plainObject(builder, 'CopyError', 'Why a job failed.', [
      ['code', must(text, "One of the codes of an error's `extensions`.")],
      ['message', must(text, 'What went wrong first.')],
      ['hint', { type: text, description: 'What to do about it, if that is known.' }],
    ]),
  );
  return {
    id: must(ID, 'Names the job on every gateway of the cluster.'),
    kind: must(kindType(kit) as AnyOutput, 'What it does.'),
    on: must(engineType(kit) as AnyOutput, 'Where it runs.'),
    state: must(stateType(kit) as AnyOutput, 'Where it stands.'),
    source: must(text, '`keyspace.table`'),
    progress: must(FLOAT, 'From 0 to 1. It never falls.'),
    rowsRead: must(count, 'Rows of the source that matched the filter and are dealt with.'),
    rowsSkipped: must(count, 'Rows that could not be copied or repaired, or that a purge left. `warnings` says why.'),
    rowsFailed: must(count, 'Rows whose write the database did not take. With any, the job fails.'),
    rowsPerSecond: must(FLOAT, 'Over the last seconds; once the job has ended, over all of it.'),
    etaSeconds: { type: FLOAT, description: 'An estimate of the time left, once there is one.' },
    retries: must(count, 'Statements that were sent again.'),
    warnings: must(textsType(kit), 'What the job does not keep or do, and what else you should know.'),
    error: { type: error as AnyOutput, description: 'Set if the job has failed.' },
    createdAt: must(timestamp, 'When it was asked for.'),
    finishedAt: { type: timestamp, description: 'When it ended.' },
  };
}

const textsType = ({ values }: SchemaKit): AnyOutput =>
  values.output({ kind: 'list', element: { kind: 'text' }, frozen: true });

function targetFields(kit: SchemaKit, when: string): Specs {
  const { builder, values } = kit;
  const count = values.scalar('Count');
  const verification = values.named('Verification', () =>
    plainObject(builder, 'Verification', 'How a target compares with its source.', [
      ['compared', must(count, 'Rows of the source that were compared.')],
      ['missing', must(count, 'Rows of the source that the target lacks.')],
      ['different', must(count, 'Rows that the target has with other values.')],
      ['extra', must(count, 'Rows of the target that no row of the source accounts for.')],
      ['samples', must(textsType(kit), "A few keys of each kind, in the target's column names.")],
    ]),
  );
  return {
    target: must(values.scalar('String'), '`keyspace.table`, or `cluster:keyspace.table`'),
    verification: { type: verification as AnyOutput, description: when },
  };
}

interface KindType {
  name(kit: SchemaKit): string;
  readonly description: string;
  fields(kit: SchemaKit, count: AnyOutput): Specs;
}

const KIND_TYPES: Readonly<Record<JobKind, KindType>> = {
  COPY: {
    name: () => 'CopyJob',
    description: 'A copy of a table, which outlasts its request and its gateway.',
    fields: (kit, count) => ({
      ...targetFields(kit, 'Set once a job with `verify` has succeeded.'),
      rowsWritten: must(count, 'Rows whose writes were acknowledged, each counted once.'),
    }),
  },
  PURGE: {
    name: ({ builtIn }) => builtIn.type('PurgeJob'),
    description: 'A delete of any size, which outlasts its request and its gateway.',
    fields: (_, count) => ({ rowsDeleted: must(count, 'Rows that were deleted or cleared, none counted twice.') }),
  },
  COMPARE: {
    name: ({ builtIn }) => builtIn.type('CompareJob'),
    description: 'A comparison of two tables, which outlasts its request and its gateway.',
    fields: (kit, count) => ({
      ...targetFields(kit, 'Set once the job has succeeded. With `repair`, what it found before it changed anything.'),
      rowsRepaired: must(count, 'Rows of the target that were written or deleted, and then found right.'),
    }),
  },
};

/** Each field is the report's property of that name. */
const exposed = (specs: Specs) => (t: PothosSchemaTypes.FieldBuilder<Types, never>) =>
  Object.fromEntries(
    Object.entries(specs).map(([name, { type, description, required }]) => [
      name,
      t.expose(name as never, { type, description, nullable: !required }),
    ]),
  );

export function jobInterface(kit: SchemaKit): InterfaceRef<Types, JobReport> {
  const name = kit.builtIn.type('Job');
  return kit.values.named(name, () =>
    kit.builder.interfaceRef<JobReport>(name).implement({
      description: 'Work on a whole table that is stored in the database, and can be followed, cancelled and resumed.',
      fields: exposed(commonFields(kit)) as never,
      resolveType: ({ kind }) => KIND_TYPES[kind].name(kit),
    }),
  );
}

export function jobType(kit: SchemaKit, kind: JobKind): ObjectRef<Types, JobReport> {
  const { builder, values } = kit;
  const { name, description, fields } = KIND_TYPES[kind];
  return values.named(name(kit), () =>
    builder.objectRef<JobReport>(name(kit)).implement({
      description,
      interfaces: [jobInterface(kit)],
      fields: exposed(fields(kit, values.scalar('Count'))) as never,
    }),
  );
}

/** A job of any kind may turn up behind the interface, whichever kinds the role may start. */
export function addJobTypes(kit: SchemaKit): void {
  for (const kind of Object.keys(KIND_TYPES)) jobType(kit, kind as JobKind);
}
