import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from '../support/gateway.js';

const FOUND = 'target verification { compared missing different extra samples }';

export const ANY_JOB = `__typename id kind on state source progress rowsRead rowsSkipped rowsFailed warnings error { code message }
  finishedAt ... on CopyJob { rowsWritten ${FOUND} } ... on PurgeJob { rowsDeleted } ... on CompareJob { rowsRepaired ${FOUND} }`;

export const jobOf = async (client: Client, id: string) =>
  (await client.data(`query ($id: ID!) { job(id: $id) { ${ANY_JOB} } }`, { id })).job;

/** Polls a job until it passes `test`. The test's own time limit bounds the wait. */
export async function until(client: Client, id: string, test: (job: any) => unknown = (job) => job.finishedAt) {
  for (let job = await jobOf(client, id); ; job = await sleep(25).then(() => jobOf(client, id))) {
    if (test(job)) return job;
    if (job.finishedAt) throw new Error(`The job ended first: ${JSON.stringify(job)}`);
  }
}

/** `field` is a mutation's field with its arguments, such as `purgeBooks(all: true)`. */
export const start = async (client: Client, field: string): Promise<string> =>
  (await client.data(`mutation { job: ${field} { id } }`)).job.id;

export const run = async (client: Client, field: string) => until(client, await start(client, field));

export const steer = async (client: Client, field: 'cancelJob' | 'resumeJob', id: string) =>
  (await client.data(`mutation ($id: ID!) { job: ${field}(id: $id) { ${ANY_JOB} } }`, { id })).job;

export const resumed = async (client: Client, id: string) => {
  await steer(client, 'resumeJob', id);
  return until(client, id);
};
