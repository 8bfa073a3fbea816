// Every kind of job. A new one is a module in this folder, and a line in each of these.
import type { JobKind, JobRequest } from '../job.js';
import type { Kind } from '../kind.js';
import type { CopyRequest } from './copy/prepare.js';
import { copy } from './copy.js';

/** A job as a caller asks for it. */
export type Order = CopyRequest;

const KINDS: Readonly<Partial<Record<JobKind, Kind<Order, JobRequest>>>> = { COPY: copy };

/** A copy's request does not name its kind. */
export const kindOf = ({ kind = 'COPY' }: Pick<JobRequest, 'kind'>): Kind<Order, JobRequest> =>
  KINDS[kind] as Kind<Order, JobRequest>;
