// What is checked and stored alike for every kind of job.
import { badInput, limitExceeded } from '../base/errors.js';
import { scopeOf } from '../model/source.js';
import type { Field } from '../plan/field.js';
import { allOf, type Filter, fieldsIn } from '../plan/filter.js';
import { storeFilter } from '../plan/stored-filter.js';
import type { JobRequest } from './job.js';
import type { JobOrder } from './kind.js';

/** It is stored in one cell, and the services take rows of 1 MB at least. */
const MAX_REQUEST_BYTES = 900_000;

export function checkOrder({ rowsPerSecond, consistency }: JobOrder): void {
  if (rowsPerSecond !== undefined && rowsPerSecond < 1) throw badInput('rowsPerSecond must be at least 1.');
  if (consistency === 'ANY' || consistency?.endsWith('SERIAL'))
    throw badInput(`A job both scans and writes, and the consistency ${consistency} cannot do both.`);
}

export function checkSize(request: JobRequest): void {
  if (Buffer.byteLength(JSON.stringify(request)) <= MAX_REQUEST_BYTES) return;
  throw limitExceeded(`A job's filter must fit in ${MAX_REQUEST_BYTES} bytes.`, 'Split it into several jobs.');
}

/** The rows of its source that a job is about: those that match, of those that the caller may see. */
export const filterOf = ({ source, caller, filter }: JobOrder): Filter =>
  allOf([scopeOf(source.rules, caller), filter]);

/** `fields` are those that the job reads, beside what its filter tests. */
export function requestOf(order: JobOrder, fields: readonly Field[] = []): JobRequest {
  const { source, rowsPerSecond, consistency } = order;
  const filter = filterOf(order);
  const computed = [...new Set([...fields, ...fieldsIn(filter)])].filter(({ kind }) => kind === 'computed');
  return {
    source: { keyspace: source.table.keyspace, table: source.table.name },
    filter: storeFilter(filter),
    computed: computed.map(({ name }) => name),
    ...{ rowsPerSecond, consistency },
  };
}
