import type { JobChange } from '../../base/events.js';
import type { Backend } from '../backend.js';
import type { ReplyCode } from '../reply.js';

/** Values by series, such as `cqlgate_errors_total{code="TIMEOUT"}`. The samples of several processes add up. */
export type Samples = Record<string, number>;

const BUCKET_SECONDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, Infinity];

class Histogram {
  count = 0;
  #seconds = 0;
  readonly #buckets = BUCKET_SECONDS.map(() => 0);

  observe(seconds: number): void {
    let index = 0;
    while (seconds > (BUCKET_SECONDS[index] as number)) index++;
    (this.#buckets[index] as number)++;
    this.#seconds += seconds;
    this.count++;
  }

  samples(name: string, labels: string): Samples {
    const samples: Samples = {};
    let below = 0;
    for (const [index, bound] of BUCKET_SECONDS.entries()) {
      below += this.#buckets[index] as number;
      samples[`${name}_bucket{${labels},le="${bound === Infinity ? '+Inf' : bound}"}`] = below;
    }
    return { ...samples, [`${name}_sum{${labels}}`]: this.#seconds, [`${name}_count{${labels}}`]: this.count };
  }
}

const labelled = (name: string, label: string, counts: Readonly<Record<string, number>>): Samples =>
  Object.fromEntries(Object.entries(counts).map(([value, count]) => [`${name}{${label}="${value}"}`, count]));

/** Counts in plain numbers, which cost a request next to nothing; series are named only when Prometheus asks. */
export class Metrics {
  readonly #durations = { query: new Histogram(), mutation: new Histogram() };
  #subscriptions = 0;
  #openSubscriptions = 0;
  // Every series starts at 0, or Prometheus would miss its first increase.
  readonly #errors: Record<ReplyCode, number> = {
    BAD_USER_INPUT: 0,
    BAD_CURSOR: 0,
    SCAN_LIMIT: 0,
    TOO_MANY_GROUPS: 0,
    LIMIT_EXCEEDED: 0,
    THROTTLED: 0,
    TIMEOUT: 0,
    UNAVAILABLE: 0,
    OUTCOME_UNKNOWN: 0,
    PARTIAL_WRITE: 0,
    UNSUPPORTED: 0,
    NOT_FOUND: 0,
    UNAUTHENTICATED: 0,
    FORBIDDEN: 0,
    INTERNAL_SERVER_ERROR: 0,
    BAD_REQUEST: 0,
    GRAPHQL_PARSE_FAILED: 0,
    GRAPHQL_VALIDATION_FAILED: 0,
    OPERATION_RESOLUTION_FAILURE: 0,
    PERSISTED_QUERY_NOT_FOUND: 0,
  };
  readonly #jobs: Record<JobChange, number> = {
    queued: 0,
    started: 0,
    resumed: 0,
    released: 0,
    leaseLost: 0,
    succeeded: 0,
    failed: 0,
    cancelled: 0,
  };

  finished(type: string, milliseconds: number): void {
    (type === 'mutation' ? this.#durations.mutation : this.#durations.query).observe(milliseconds / 1000);
  }

  subscribed(): void {
    this.#subscriptions++;
    this.#openSubscriptions++;
  }

  unsubscribed(): void {
    this.#openSubscriptions--;
  }

  error(code: ReplyCode): void {
    this.#errors[code]++;
  }

  job(change: JobChange): void {
    this.#jobs[change]++;
  }

  samples(backend: Backend): Samples {
    const stats = backend.stats();
    const { query, mutation } = this.#durations;
    const operations = { query: query.count, mutation: mutation.count, subscription: this.#subscriptions };
    const cpu = process.cpuUsage();
    return {
      ...labelled('cqlgate_operations_total', 'type', operations),
      ...query.samples('cqlgate_operation_duration_seconds', 'type="query"'),
      ...mutation.samples('cqlgate_operation_duration_seconds', 'type="mutation"'),
      ...labelled('cqlgate_errors_total', 'code', this.#errors),
      ...labelled('cqlgate_statements_total', 'kind', { read: stats.reads, write: stats.writes }),
      ...labelled('cqlgate_job_events_total', 'event', this.#jobs),
      cqlgate_subscriptions: this.#openSubscriptions,
      cqlgate_retries_total: stats.retries,
      cqlgate_throttles_total: stats.throttles,
      cqlgate_request_charge_total: stats.requestCharge,
      cqlgate_rate_limit: stats.rateLimit ?? 0,
      cqlgate_queue_depth: stats.queued,
      cqlgate_statements_in_flight: stats.inFlight,
      cqlgate_jobs_running: stats.jobsRunning,
      cqlgate_workers: 1,
      cqlgate_workers_ready: backend.ready ? 1 : 0,
      process_cpu_seconds_total: (cpu.user + cpu.system) / 1e6,
      process_resident_memory_bytes: process.memoryUsage.rss(),
    };
  }
}
