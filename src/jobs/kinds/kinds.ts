// Every kind of job. A new one is a module in this folder, and a line in each of these.
import type { JobKind, JobRequest } from '../job.js';
import type { Kind } from '../kind.js';
import type { CompareOrder } from './compare.js';
import type { CopyOrder } from './copy/prepare.js';
import type { PurgeOrder } from './purge.js';

/** A job as a caller asks for it. */
export type Order = CopyOrder | PurgeOrder | CompareOrder;

/** Loaded on first use, since most gateways never run one. */
const KINDS: Readonly<Record<JobKind, () => Promise<Kind<Order, JobRequest>>>> = {
  COPY: async () => (await import('./copy.js')).copy,
  PURGE: async () => (await import('./purge.js')).purge,
  COMPARE: async () => (await import('./compare.js')).compare,
};

/** A plain copy's request does not name its kind. */
export const loadKind = ({ kind = 'COPY' }: Pick<JobRequest, 'kind'>): Promise<Kind<Order, JobRequest>> =>
  KINDS[kind]();
