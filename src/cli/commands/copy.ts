import { ANONYMOUS } from '../../base/caller.js';
import { badInput } from '../../base/errors.js';
import type { Observer } from '../../base/events.js';
import { Operation } from '../../base/operation.js';
import { flagOf } from '../../config/setting-table.js';
import type { Settings } from '../../config/settings.js';
import { stopped } from '../../engine/pass/pass.js';
import { ResultCache } from '../../engine/result-cache.js';
import { isFinal, type Job } from '../../jobs/job.js';
import { counted, differencesIn, type JobReport, reportOf } from '../../jobs/job-report.js';
import { Jobs } from '../../jobs/jobs.js';
import { openSession } from '../../session/open-session.js';
import { duration, ProgressDisplay } from '../terminal/copy-progress.js';
import { stopSignal, terminalObserver, warn } from '../terminal/terminal.js';
import { type CopyFlags, isCopyFlag, parseTable, requestFor } from './copy-request.js';

export { addCopyOptions } from './copy-request.js';

/** As a shell reports a command that Ctrl-C ended. */
const INTERRUPTED = 130;
const CANCEL_TIMEOUT_MS = 10_000;
const SECRET_FLAGS: ReadonlySet<string> = new Set(['password', 'connectionString']);

const shellWord = (word: string): string =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;

/** The command with the settings that this one was given. The job itself knows what to copy. */
function resumeCommand(id: string, flags: CopyFlags): string {
  const settings = Object.entries(flags).flatMap(([key, value]) => {
    if (isCopyFlag(key)) return [];
    if (typeof value === 'boolean') return [value ? flagOf(key) : flagOf(key).replace('--', '--no-')];
    return [flagOf(key), SECRET_FLAGS.has(key) ? '...' : shellWord(String(value))];
  });
  return ['cqlgate copy --resume', id, ...settings].join(' ');
}

/** Whoever runs the command has the database's own password, so roles and hidden columns do not bind them. */
function operatorSettings(settings: Settings): Settings {
  const tables = Object.entries(settings.tables).map(([name, { computed }]) => [name, { computed }]);
  return { ...settings, auth: undefined, readOnly: false, tables: Object.fromEntries(tables) };
}

function checkArguments(source: string | undefined, target: string | undefined, flags: CopyFlags): void {
  if (flags.resume === undefined) return void [parseTable(source, 'source'), parseTable(target, 'target')];
  if (source !== undefined || Object.keys(flags).some((key) => key !== 'resume' && isCopyFlag(key)))
    throw badInput('--resume takes no tables and none of the flags that shape a copy: the job has them.');
}

/** Prints how a job ended, and gives the exit code. */
function conclude(job: Job, flags: CopyFlags, interrupted: boolean): number {
  const report = reportOf(job);
  const { state, rowsWritten, error, verification } = report;
  report.warnings.slice(job.status.warnings.length).forEach(warn);
  if (state !== 'SUCCEEDED') {
    warn(
      `The copy ${error ? 'failed' : 'was stopped'} after ${counted(rowsWritten, 'row')}. ${error?.message ?? ''}`.trim(),
    );
    process.stderr.write(`To go on with it, run:\n  ${resumeCommand(job.id, flags)}\n`);
    return interrupted && !error ? INTERRUPTED : 1;
  }
  console.log(`Copied ${counted(rowsWritten, 'row')} to ${job.target} in ${duration(job.status.seconds)}.`);
  if (verification) printVerification(verification);
  return differencesIn(report) > 0 ? 1 : 0;
}

function printVerification({
  compared,
  missing,
  different,
  extra,
  samples,
}: NonNullable<JobReport['verification']>): void {
  console.log(`Compared ${counted(compared, 'row')}: ${missing} missing, ${different} different, ${extra} extra.`);
  for (const sample of samples) console.log(`  ${sample}`);
}

/** Shows a job until it ends. On Ctrl-C it is cancelled and not just let go, or a gateway would carry on with it. */
async function watch(jobs: Jobs, first: Job, stop: AbortSignal): Promise<Job> {
  const display = new ProgressDisplay(process.stderr);
  const watching = new Operation();
  const interrupt = (): void => watching.abort(stopped());
  stop.addEventListener('abort', interrupt);
  if (stop.aborted) interrupt();
  let last = first;
  try {
    for await (last of jobs.follow(watching, first)) if (!isFinal(last.status.state)) display.show(reportOf(last));
  } finally {
    display.clear();
  }
  if (isFinal(last.status.state)) return last;
  return jobs.cancel(new Operation({ timeoutMs: CANCEL_TIMEOUT_MS }), ANONYMOUS, last.id).catch(() => last);
}

/** Runs one job in this process, and resolves to the exit code. */
export async function runCopy(
  source: string | undefined,
  target: string | undefined,
  flags: CopyFlags,
  given: Settings,
): Promise<number> {
  checkArguments(source, target, flags);
  const settings = operatorSettings(given);
  const terminal = terminalObserver();
  const observer: Observer = (event) => (event.kind === 'fault' ? console.error(event.error) : terminal(event));
  const session = await openSession(settings, observer);
  const jobs = new Jobs({ session, settings, cache: new ResultCache(0), observer });
  try {
    let id = flags.resume?.toLowerCase();
    jobs.start((other) => other === id);
    const operation = new Operation({ timeoutMs: settings.timeoutMs });
    const request = id === undefined && (await requestFor(session, operation, settings, [source, target], flags));
    const stop = stopSignal();
    const job = await (request ? jobs.submit(operation, request) : jobs.resume(operation, ANONYMOUS, id as string));
    id = job.id;
    process.stderr.write(`Copying ${job.source} to ${job.target} as job ${id}\n`);
    job.status.warnings.forEach(warn);
    return conclude(await watch(jobs, job, stop), flags, stop.aborted);
  } finally {
    await jobs.close();
    await session.close();
  }
}
