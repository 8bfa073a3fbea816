import type { Api } from '../graphql/api.js';

/** Totals since the start, then present values, over the sessions of all clusters. */
export interface BackendStats {
  readonly reads: number;
  readonly writes: number;
  readonly retries: number;
  readonly throttles: number;
  readonly requestCharge: number;
  readonly rateLimit: number | undefined;
  readonly queued: number;
  readonly inFlight: number;
  readonly jobsRunning: number;
}

/** What stands behind the server. */
export interface Backend {
  readonly api: Api;
  /** Whether the database answers. */
  readonly ready: boolean;
  stats(): BackendStats;
  /** Has jobs checkpoint and release their leases, then closes the sessions. */
  close(): Promise<void>;
}
