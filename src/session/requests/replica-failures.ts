// What a read failure or write failure means. Version 4 of the protocol has no field for the reason, so it is read from
// the text, which is not passed on: it holds the addresses of nodes, and may hold the keys of rows.
import type { ErrorCode } from '../../base/errors.js';

export interface Reason {
  readonly pattern: RegExp;
  readonly kind: 'transient' | 'doubtful' | 'refused';
  readonly code: ErrorCode;
  readonly why: string;
  readonly hint: string;
  /** The write was turned away whole. */
  readonly notApplied?: true;
  /** The same rows may be read without indexes. */
  readonly ofIndex?: true;
}

/** Those of Cassandra's `RequestFailureReason`, which it names from 4.0 on. Replicas may differ, so lasting ones go first. */
export const REPLICA_REASONS: readonly Reason[] = [
  {
    pattern: /READ_TOO_MANY_TOMBSTONES|scanned over \d+ tombstones/,
    kind: 'refused',
    code: 'LIMIT_EXCEEDED',
    why: "it passed over more tombstones than the database's tombstone_failure_threshold",
    hint: 'Narrow the filter to keys beyond the deleted or expired rows, or have the table compacted once gc_grace_seconds have passed. Sending it again will not help.',
  },
  {
    pattern: /READ_SIZE/,
    kind: 'refused',
    code: 'LIMIT_EXCEEDED',
    why: "it is larger than the database's threshold for the size of a read",
    hint: 'Ask for fewer rows or columns, or lower --fetch-rows.',
  },
  {
    pattern: /READ_TOO_MANY_INDEXES/,
    kind: 'refused',
    code: 'LIMIT_EXCEEDED',
    why: "its index is spread over more files than the database's guardrail allows",
    hint: 'Filter on a partition key, or have the table compacted.',
    ofIndex: true,
  },
  {
    pattern: /INDEX_NOT_AVAILABLE|INDEX_BUILD_IN_PROGRESS/,
    kind: 'doubtful',
    code: 'UNAVAILABLE',
    why: 'an index that it needs is not ready',
    hint: 'Try again when the index is built.',
    ofIndex: true,
  },
  {
    pattern: /INCOMPATIBLE_SCHEMA/,
    kind: 'transient',
    code: 'UNAVAILABLE',
    why: 'the nodes do not agree on the schema',
    hint: 'Try again shortly. If it lasts, "nodetool describecluster" shows the node that lags.',
  },
  {
    pattern: /\bNODE_DOWN\b/,
    kind: 'doubtful',
    code: 'UNAVAILABLE',
    why: 'a replica is down',
    hint: 'Try again when the node is back, or ask for a lower consistency.',
  },
  {
    pattern: /\bTIMEOUT\b/,
    kind: 'transient',
    code: 'TIMEOUT',
    why: 'a replica did not answer in time',
    hint: 'Try again, or ask for less at once.',
  },
];

/** A status by its number or its words. The number must stand alone, since the text also holds ids. */
const status = (number: number, words: string): RegExp => new RegExp(`(?<![\\w-])${number}(?![\\w-])|${words}`, 'i');

const CONTENDED = {
  code: 'THROTTLED',
  why: 'another write was changing the same row',
  hint: 'Try again after retryAfterMs.',
  notApplied: true,
} as const;

/** The statuses of Cosmos DB's back end that reach a client as write failures. */
export const BACK_END_REASONS: readonly Reason[] = [
  { ...CONTENDED, kind: 'transient', pattern: status(449, 'Retry ?With|Conflicting request|Concurrent execution') },
  { ...CONTENDED, kind: 'transient', pattern: status(423, '\\bLocked\\b') },
  // The row changed between the service's own read and write, so another attempt judges any condition afresh.
  { ...CONTENDED, kind: 'doubtful', pattern: status(412, 'Pre-?condition') },
  {
    pattern: status(413, 'too ?large'),
    kind: 'refused',
    code: 'BAD_USER_INPUT',
    why: 'the row is larger than 2 MB',
    hint: 'Store less in one row.',
    notApplied: true,
  },
  {
    pattern: status(404, 'Not ?Found'),
    kind: 'doubtful',
    code: 'NOT_FOUND',
    why: 'its table or row was not found',
    hint: 'Check that the table still exists.',
    notApplied: true,
  },
];

export const UNNAMED_HINTS = {
  read: "The node's log has the cause. If that is too many tombstones, narrow the filter; otherwise try again.",
  write: "The node's log has the cause, such as a row too large for the commit log or a full disk.",
};
