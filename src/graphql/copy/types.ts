import type { EnumRef, ObjectRef } from '@pothos/core';
import type { JobState } from '../../jobs/job.js';
import type { JobReport } from '../../jobs/job-report.js';
import { type AnyOutput, type InputObject, inputObject, plainObject, type Types } from '../builder.js';
import type { SchemaKit } from '../schema-kit.js';

const STATES: Readonly<Record<JobState, string>> = {
  QUEUED: 'Waiting for a gateway to have room for it.',
  RUNNING: 'Rows are being copied.',
  VERIFYING: 'All rows are copied, and the tables are being compared.',
  SUCCEEDED: 'Every read and write succeeded. `warnings` and `verification` may still have news.',
  FAILED: 'A read or write failed for good. `resumeCopy` goes on from the checkpoint.',
  CANCELLED: 'Stopped on request. `resumeCopy` goes on from the checkpoint.',
};

export const stateType = ({ builder, values }: SchemaKit): EnumRef<Types, JobState> =>
  values.named('CopyState', () =>
    builder.enumType('CopyState', {
      description: 'Where a copy job stands.',
      values: Object.fromEntries(
        Object.entries(STATES).map(([value, description]) => [value, { value: value as JobState, description }]),
      ),
    }),
  );

const FLOAT = 'Float' as unknown as AnyOutput;
const ID = 'ID' as unknown as AnyOutput;
const must = <Ref>(type: Ref, description: string) => ({ type, description, required: true });

export function jobType(kit: SchemaKit): ObjectRef<Types, JobReport> {
  const { builder, values } = kit;
  return values.named('CopyJob', () => {
    const [text, count, timestamp] = [values.scalar('String'), values.scalar('Count'), values.scalar('Timestamp')];
    const texts = values.output({ kind: 'list', element: { kind: 'text' }, frozen: true });
    const error = plainObject(builder, 'CopyError', 'Why a copy job failed.', [
      ['code', must(text, "One of the codes of an error's `extensions`.")],
      ['message', must(text, 'What went wrong first.')],
    ]);
    const verification = plainObject(builder, 'Verification', "How a copy's target compares with its source.", [
      ['compared', must(count, 'Rows of the source that were compared.')],
      ['missing', must(count, 'Rows of the source that the target lacks.')],
      ['different', must(count, 'Rows that the target has with other values.')],
      ['extra', must(count, 'Rows of the target that no copied row accounts for.')],
      ['samples', must(texts, "A few keys of each kind, in the target's column names.")],
    ]);
    return plainObject<JobReport>(
      builder,
      'CopyJob',
      'A copy of a table, which outlasts its request and its gateway.',
      [
        ['id', must(ID, 'Names the job on every gateway of the cluster.')],
        ['state', must(stateType(kit) as AnyOutput, 'Where it stands.')],
        ['source', must(text, '`keyspace.table`')],
        ['target', must(text, '`keyspace.table`, or `cluster:keyspace.table`')],
        ['progress', must(FLOAT, 'From 0 to 1. It never falls.')],
        ['rowsRead', must(count, 'Rows that matched the filter and are written, skipped or failed.')],
        ['rowsWritten', must(count, 'Rows whose writes were acknowledged, each counted once.')],
        ['rowsSkipped', must(count, 'Rows whose key in the target would be null, empty or too long.')],
        ['rowsFailed', must(count, 'Rows that the target did not take. With any, the job fails.')],
        ['rowsPerSecond', must(FLOAT, 'Over the last seconds; once the job has ended, over all of it.')],
        ['etaSeconds', { type: FLOAT, description: 'An estimate of the time left, once there is one.' }],
        ['retries', must(count, 'Statements that were sent again.')],
        ['warnings', must(texts, 'What the copy does not keep, and what else you should know.')],
        ['error', { type: error as AnyOutput, description: 'Set if the job has failed.' }],
        [
          'verification',
          { type: verification as AnyOutput, description: 'Set once a job with `verify` has succeeded.' },
        ],
        ['createdAt', must(timestamp, 'When it was asked for.')],
        ['finishedAt', { type: timestamp, description: 'When it ended.' }],
      ],
    );
  });
}

export const targetType = ({ builder, values }: SchemaKit): InputObject =>
  values.named('CopyTarget', () => {
    const text = values.scalar('String');
    const names = values.listOf(text);
    const layout = inputObject(
      builder,
      'TableLayout',
      "A table to create. Columns go by the target's CQL names.",
      () => [
        ['partitionKey', { type: names, description: "By default the source's." }],
        ['clusteringKey', { type: names, description: "By default the source's, or none if `partitionKey` is given." }],
        ['throughput', { type: values.scalar('Int'), description: 'Request units a second, on Cosmos DB.' }],
      ],
    );
    return inputObject(builder, 'CopyTarget', 'The table that a copy writes, by its CQL names.', () => [
      ['table', must(text, 'Its name.')],
      ['keyspace', { type: text, description: "Its keyspace, which must exist; by default the source's." }],
      ['cluster', { type: text, description: "An entry of the configuration's `clusters`; by default this cluster." }],
      [
        'create',
        { type: layout, description: "Creates it unless it exists. `{}` gives it the source's layout and options." },
      ],
    ]);
  });

export const renameType = ({ builder, values }: SchemaKit): InputObject =>
  values.named('ColumnRename', () =>
    inputObject(builder, 'ColumnRename', 'A column that has another name in the target.', () => [
      ['from', must(values.scalar('String'), 'Its CQL name in the source.')],
      ['to', must(values.scalar('String'), 'Its CQL name in the target.')],
    ]),
  );
