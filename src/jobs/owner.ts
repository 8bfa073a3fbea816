// A job belongs to an identity, and to the claims that its row rules used: one `sub` may act for several tenants.
import { createHash } from 'node:crypto';
import type { Caller } from '../base/caller.js';
import type { RowRule } from '../model/source.js';
import type { JobStatus } from './job.js';

/** A token may carry an id as a number or as a string, and the rules take both for the same. */
function digestOf({ claims }: Caller, claim: string, jobId: string): string {
  const value = Object.hasOwn(claims, claim) ? (claims[claim] ?? null) : null;
  const text = JSON.stringify(typeof value === 'number' ? String(value) : value);
  return createHash('sha256').update(`${jobId} ${text}`).digest('base64url').slice(0, 22);
}

export function claimsUsed(caller: Caller, rules: readonly RowRule[], jobId: string): JobStatus['claims'] {
  if (rules.length === 0) return undefined;
  return Object.fromEntries(rules.map(({ claim }) => [claim, digestOf(caller, claim, jobId)]));
}

interface Owned {
  readonly id: string;
  readonly owner: string;
  readonly status: Pick<JobStatus, 'claims'>;
}

export const owns = (caller: Caller, { id, owner, status }: Owned): boolean =>
  owner === caller.id &&
  Object.entries(status.claims ?? {}).every(([claim, digest]) => digestOf(caller, claim, id) === digest);
