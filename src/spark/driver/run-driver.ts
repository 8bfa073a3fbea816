// The process beside Spark's driver. It holds one job at a time, as a gateway would, and has Spark run its tasks.
import { ANONYMOUS } from '../../base/caller.js';
import { badInput, GatewayError } from '../../base/errors.js';
import { Operation } from '../../base/operation.js';
import { pause } from '../../base/pause.js';
import type { SettingsInput } from '../../config/resolve-settings.js';
import { ResultCache } from '../../engine/result-cache.js';
import { engineOf, isFinal, type Job, STATES } from '../../jobs/job.js';
import { reportOf } from '../../jobs/job-report.js';
import { Jobs, MAX_LISTED_JOBS } from '../../jobs/jobs.js';
import { openSession } from '../../session/open-session.js';
import { fromPython, logEvent, tellPython, wordsFor } from '../python-link.js';
import type { Shipment } from '../shipment.js';
import { driverSettings } from './driver-settings.js';
import { type Application, SparkEngine, type WaveEnd } from './spark-engine.js';

/** Python's first message. */
interface Start extends Application {
  /** Null stands for all that wait. */
  readonly job: string | null;
  readonly shipment: Shipment;
  readonly overrides: SettingsInput | null;
}

const WAITING_POLL_MS = 500;
const RUNNING_POLL_MS = 50;

const isOpen = ({ status }: Job): boolean => !isFinal(status.state) && engineOf(status) === 'SPARK';

async function waitingJobs(jobs: Jobs, operation: Operation): Promise<Job[]> {
  const states = STATES.filter((state) => !isFinal(state));
  const lists = states.map((state) => jobs.list(operation, ANONYMOUS, { state, first: MAX_LISTED_JOBS }));
  const open = (await Promise.all(lists)).flat().filter(isOpen);
  return [...new Map(open.map((job) => [job.id, job])).values()].sort((a, b) => +a.createdAt - +b.createdAt);
}

async function namedJob(jobs: Jobs, id: string): Promise<Job> {
  const job = await jobs.get(ANONYMOUS, id);
  if (isFinal(job.status.state) || isOpen(job)) return job;
  throw badInput(`The job ${job.id} is for a gateway.`, 'Cancel it, and resume it on Spark.');
}

/** Resolves to the job once it has ended, or has turned out to be in the hands of another application. */
async function runJob(jobs: Jobs, first: Job, operation: Operation): Promise<Job> {
  const lack = isOpen(first) && (await jobs.lackFor(first));
  if (lack) throw badInput(`The job ${first.id} needs ${lack}, which the bundle's configuration lacks.`);
  jobs.start((id) => id === first.id);
  for (let job = first, seen: Job | undefined; ; ) {
    await pause(operation, jobs.running > 0 || !seen ? RUNNING_POLL_MS : WAITING_POLL_MS);
    operation.check();
    if (jobs.running > 0) {
      seen = undefined;
      continue;
    }
    // While the database is away, the job waits here as it would on a gateway.
    job = await jobs.get(ANONYMOUS, job.id).catch((error) => {
      if (error instanceof GatewayError && error.code !== 'NOT_FOUND') return job;
      throw error;
    });
    const holder = job.status.lease?.holder;
    const isRenewed = holder && holder === seen?.status.lease?.holder && job.revision !== seen.revision;
    if (jobs.running === 0 && (isRenewed || !isOpen(job))) return job;
    seen = job;
  }
}

/** What a kind of job calls the rows that it has changed. */
const CHANGED = { COPY: 'rowsWritten', PURGE: 'rowsDeleted', COMPARE: 'rowsRepaired' } as const;

function summaryOf(job: Job): object {
  const { id, kind = 'COPY', state, source, target, rowsRead, rowsWritten, ...report } = reportOf(job);
  const { warnings, verification, error } = report;
  return { id, kind, state, source, target, rowsRead, [CHANGED[kind]]: rowsWritten, warnings, verification, error };
}

async function runAll(start: Start, ends: AsyncIterable<WaveEnd>): Promise<object[]> {
  const settings = await driverSettings(start.shipment, start.overrides);
  const session = await openSession(settings, logEvent);
  const spent = (): number =>
    [session, ...jobs.otherSessions()].reduce((sum, one) => sum + one.stats().requestCharge, 0);
  const engine = new SparkEngine(settings, start, spent);
  const jobs: Jobs = new Jobs({ session, settings, cache: new ResultCache(0), observer: logEvent, engine });
  const operation = new Operation();
  const leave = (): void => operation.abort(new GatewayError('The application was stopped.', { code: 'UNAVAILABLE' }));
  for (const signal of ['SIGHUP', 'SIGINT', 'SIGTERM']) process.on(signal, leave);
  void (async () => {
    for await (const end of ends) end.lost ? leave() : engine.waveEnded(end);
    leave();
  })();
  try {
    const summaries: object[] = [];
    for (const job of start.job === null ? await waitingJobs(jobs, operation) : [await namedJob(jobs, start.job)])
      summaries.push(summaryOf(await runJob(jobs, job, operation)));
    return summaries;
  } finally {
    // A job that is still open goes back to the queue, with its checkpoint.
    await jobs.close();
    engine.close();
    await session.close();
  }
}

export async function runDriver(): Promise<void> {
  const messages = fromPython<Start & WaveEnd>();
  const { value: start } = await messages.next();
  if (!start) return;
  await runAll(start, messages).then(
    (jobs) => tellPython({ jobs }),
    (error) => tellPython({ error: wordsFor(error) }),
  );
}
