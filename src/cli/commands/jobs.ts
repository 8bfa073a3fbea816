import { type Command, Option } from 'commander';
import { ANONYMOUS } from '../../base/caller.js';
import { badInput } from '../../base/errors.js';
import { Operation } from '../../base/operation.js';
import type { Settings } from '../../config/settings.js';
import { type JobKind, type JobState, KINDS, STATES } from '../../jobs/job.js';
import { type JobReport, reportOf } from '../../jobs/job-report.js';
import { Jobs } from '../../jobs/jobs.js';
import { printVerification, withDatabase } from './run-job.js';
import { whole } from './table-arguments.js';

interface JobsFlags {
  readonly kind?: JobKind;
  readonly state?: JobState;
  readonly first?: number;
  readonly cancel?: boolean;
  readonly json?: boolean;
}

const DEFAULT_LISTED_JOBS = 20;

function oneOf(flag: string, values: readonly string[]): Option {
  const choices = values.join(', ').toLowerCase();
  return new Option(`--${flag} <${flag}>`, `Only the jobs of this ${flag}: ${choices}`).argParser((value) => {
    if (values.includes(value.toUpperCase())) return value.toUpperCase();
    throw badInput(`--${flag} takes one of ${choices}.`);
  });
}

export function addJobsOptions(command: Command): void {
  const options = [
    oneOf('kind', KINDS),
    oneOf('state', STATES),
    whole('--first', `How many to list (default: ${DEFAULT_LISTED_JOBS})`),
    new Option('--cancel', 'Stop the job with this id, and wait until it writes no more'),
    new Option('--json', 'Print each job as a line of JSON'),
  ];
  for (const option of options) command.addOption(option.helpGroup('Jobs:'));
}

function printTable(reports: readonly JobReport[]): void {
  const rows = reports.map(({ id, kind, on, state, progress, rowsRead, createdAt, source, target }) => [
    ...[id, kind, on, state, `${Math.floor(progress * 100)}%`, String(rowsRead), `${createdAt.slice(0, 19)}Z`],
    kind === 'PURGE' ? source : `${source} -> ${target}`,
  ]);
  const lines = [['ID', 'KIND', 'ON', 'STATE', 'DONE', 'ROWS', 'CREATED', 'TABLES'], ...rows];
  const widthOf = (at: number): number => Math.max(...lines.map((line) => line[at]?.length ?? 0));
  const widths = (lines[0] as string[]).map((_, at) => widthOf(at));
  for (const line of lines)
    console.log(
      line
        .map((cell, at) => cell.padEnd(widths[at] ?? 0))
        .join('  ')
        .trimEnd(),
    );
}

function printDetails(report: JobReport): void {
  printVerification(report);
  for (const warning of report.warnings) console.log(`Warning: ${warning}`);
  if (report.error) console.log(`Error: ${report.error.message} ${report.error.hint ?? ''}`.trim());
}

/** The fields that the job's GraphQL type has. */
function fieldsOf({ kind, target, rowsWritten, rowsDeleted, rowsRepaired, ...rest }: JobReport): object {
  const own = { COPY: { target, rowsWritten }, PURGE: { rowsDeleted }, COMPARE: { target, rowsRepaired } };
  return { kind, ...rest, ...own[kind] };
}

/** Lists the newest jobs, or shows or cancels one. It runs none. */
export async function showJobs(id: string | undefined, flags: JobsFlags, settings: Settings): Promise<void> {
  const { kind, state, first = DEFAULT_LISTED_JOBS, cancel, json } = flags;
  if (cancel && id === undefined) throw badInput('--cancel needs the id of a job.');
  const reports = await withDatabase(settings, async (options) => {
    const [jobs, operation] = [new Jobs(options), new Operation({ timeoutMs: settings.timeoutMs })];
    try {
      if (id === undefined) return (await jobs.list(operation, ANONYMOUS, { kind, state, first })).map(reportOf);
      return [reportOf(await (cancel ? jobs.cancel(operation, ANONYMOUS, id) : jobs.get(ANONYMOUS, id)))];
    } finally {
      await jobs.close();
    }
  });
  if (json) for (const report of reports) console.log(JSON.stringify(fieldsOf(report)));
  else if (reports.length === 0) console.log(`There are no such jobs in the keyspace "${settings.jobsKeyspace}".`);
  else printTable(reports);
  if (id !== undefined && !json) reports.forEach(printDetails);
}
