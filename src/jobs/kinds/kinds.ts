// Every kind of job. A new one is a module in this folder, and a line in each of these.
import type { JobKind, JobRequest } from '../job.js';
import type { Kind } from '../kind.js';
import { type CompareOrder, compare } from './compare.js';
import type { CopyOrder } from './copy/prepare.js';
import { copy } from './copy.js';
import { type PurgeOrder, purge } from './purge.js';

/** A job as a caller asks for it. */
export type Order = CopyOrder | PurgeOrder | CompareOrder;

const KINDS: Readonly<Record<JobKind, Kind<Order, JobRequest>>> = { COPY: copy, PURGE: purge, COMPARE: compare };

/** A plain copy's request does not name its kind. */
export const kindOf = ({ kind = 'COPY' }: Pick<JobRequest, 'kind'>): Kind<Order, JobRequest> => KINDS[kind];
