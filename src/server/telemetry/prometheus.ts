import type { Samples } from './metrics.js';

const FAMILIES: Readonly<Record<string, readonly [type: 'counter' | 'gauge' | 'histogram', help: string]>> = {
  cqlgate_operations_total: ['counter', 'GraphQL operations executed.'],
  cqlgate_operation_duration_seconds: ['histogram', 'Time from reading an operation to having its result.'],
  cqlgate_errors_total: ['counter', 'Errors sent to clients, by code.'],
  cqlgate_subscriptions: ['gauge', 'Open subscriptions.'],
  cqlgate_result_bytes: ['gauge', 'Memory of results that are being built or wait for their clients.'],
  cqlgate_statements_total: ['counter', 'Statements sent to the database.'],
  cqlgate_retries_total: ['counter', 'Statements sent again.'],
  cqlgate_throttles_total: ['counter', 'Attempts that the database throttled.'],
  cqlgate_request_charge_total: ['counter', 'Request units that the service reported.'],
  cqlgate_rate_limit: ['gauge', 'Statements a second now allowed; 0 while nothing limits them.'],
  cqlgate_queue_depth: ['gauge', 'Statements waiting for their turn.'],
  cqlgate_statements_in_flight: ['gauge', 'Statements waiting for the database.'],
  cqlgate_jobs_running: ['gauge', 'Jobs running.'],
  cqlgate_job_events_total: ['counter', 'Changes in the state of jobs.'],
  cqlgate_workers: ['gauge', 'Serving processes.'],
  cqlgate_workers_ready: ['gauge', 'Processes that can reach the database.'],
  process_cpu_seconds_total: ['counter', 'Processor time of the serving processes.'],
  process_resident_memory_bytes: ['gauge', 'Resident memory of the serving processes.'],
};

export const PROMETHEUS_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

const familyOf = (series: string): string => series.replace(/(_bucket|_sum|_count)?\{.*/, '');

export function addSamples(all: readonly Samples[]): Samples {
  const total: Samples = {};
  for (const [series, value] of all.flatMap(Object.entries<number>)) total[series] = (total[series] ?? 0) + value;
  return total;
}

/** What still counts of a process that has ended. */
export const withoutGauges = (samples: Samples): Samples =>
  Object.fromEntries(Object.entries(samples).filter(([series]) => FAMILIES[familyOf(series)]?.[0] !== 'gauge'));

/** Prometheus's text format. */
export function renderSamples(samples: Samples): string {
  const entries = Object.entries(samples);
  const lines = Object.entries(FAMILIES).flatMap(([name, [type, help]]) => [
    `# HELP ${name} ${help}`,
    `# TYPE ${name} ${type}`,
    ...entries.filter(([series]) => familyOf(series) === name).map(([series, value]) => `${series} ${value}`),
  ]);
  return `${lines.join('\n')}\n`;
}
