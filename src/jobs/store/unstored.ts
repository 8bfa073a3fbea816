import { isFinal, type Job, type JobRequest, type JobStatus } from '../job.js';
import type { Entry, JobLists } from './job-lists.js';
import type { JobStore } from './job-store.js';

/** A store and its lists in this process's memory. Nobody else sees such a job, and it ends with the process. */
export function unstored(): { store: JobStore; lists: JobLists } {
  const records = new Map<string, { job: Job; readonly request: JobRequest }>();
  const read = async (id: string): Promise<Job | undefined> => records.get(id)?.job;
  const nothing = async (): Promise<undefined> => undefined;
  const open = async (): Promise<Entry[]> =>
    [...records.values()].flatMap(({ job }) => (isFinal(job.status.state) ? [] : { ...job, round: job.status.round }));
  const store: JobStore = {
    prepare: nothing,
    probe: nothing,
    storedAt: nothing,
    read,
    readIfKnown: read,
    insert: async (job, request) => void records.set(job.id, { job, request }),
    readRequest: async ({ id }) => records.get(id)?.request as JobRequest,
    remove: async ({ id }) => records.delete(id),
    async update(job: Job, status: JobStatus) {
      const record = records.get(job.id);
      if (record?.job.revision === job.revision) record.job = { ...job, revision: job.revision + 1, status };
      return record?.job;
    },
  };
  const changes = { enter: nothing, add: nothing, leave: nothing, remove: nothing, file: nothing };
  return { store, lists: { ...changes, open, async *pages() {} } };
}
