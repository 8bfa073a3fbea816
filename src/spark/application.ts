import { spawn } from 'node:child_process';
import { closeSync, createReadStream, mkdtempSync, openSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import type { Settings, SparkConfig } from '../config/settings.js';
import { DRIVER_PROGRAM } from './assets.js';
import { pack } from './shipment.js';

export interface Ending {
  /** It was ended from outside, which says nothing about whether another would run. */
  readonly killed: boolean;
  /** Absent if it ended well. */
  readonly cause?: string;
}

/** One run of `spark-submit`. It goes on when this process ends. */
export interface Application {
  readonly logFile: string;
  readonly ended: Promise<Ending>;
  /** Ends it, and removes its log. */
  stop(): void;
}

const LOG_TAIL_BYTES = 1 << 18;
/** A shell or a JVM that a signal ends exits with this plus the signal's number. */
const SIGNALLED = 128;

/** From the most telling to the least: the driver program's own, Spark's reason to give up, any exception. */
const CAUSES = [
  /^CqlgateError: (.+)/m,
  /Application has been killed\. Reason: (.+)/,
  /^(?:Error|Exception in thread "main"):? (.+)/m,
  /^(?:: )?([\w.]+(?:Exception|Error): .+)/m,
  /(.+)\s*$/,
];

async function causeIn(logFile: string): Promise<string> {
  const start = Math.max(0, statSync(logFile).size - LOG_TAIL_BYTES);
  const log = await text(createReadStream(logFile, { start }));
  const line = CAUSES.map((pattern) => pattern.exec(log)?.[1]).find(Boolean);
  return line?.slice(0, 400).replace(/[.\s]+$/, '') ?? 'it printed nothing';
}

/** The job's id is all that a caller contributes, and the gateway made that. */
const argumentsFor = ({ master, conf = {} }: SparkConfig, id: string, launchFile: string): string[] => [
  ...(master === undefined ? [] : ['--master', master]),
  // The driver stays on this machine, so the file of secrets does too.
  ...['--deploy-mode', 'client'],
  ...('spark.app.name' in conf ? [] : ['--name', `cqlgate ${id}`]),
  ...Object.entries(conf).flatMap(([name, value]) => ['--conf', `${name}=${value}`]),
  ...[DRIVER_PROGRAM, '--launch', launchFile, id],
];

/** Submits the driver program for one job. Secrets go in a file that only this user can read, and the driver deletes. */
export function submitApplication(submit: string, settings: Settings, id: string): Application {
  const spark = settings.spark ?? {};
  const scratch = mkdtempSync(join(tmpdir(), `cqlgate-spark-${id}-`));
  const [launchFile, logFile] = [join(scratch, 'launch.json'), join(scratch, 'spark-submit.log')];
  const shipment = pack(settings, { withSecrets: true });
  const launch = { scratch, node: spark.node, ownNode: process.execPath, shipment };
  writeFileSync(launchFile, JSON.stringify(launch), { mode: 0o600 });
  const log = openSync(logFile, 'w');
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('CQLGATE_')));
  const child = spawn(submit, argumentsFor(spark, id, launchFile), {
    env,
    detached: true,
    stdio: ['ignore', log, log],
  });
  closeSync(log);
  child.unref();

  let stopped = false;
  const ended = new Promise<Ending>((resolve) => {
    child.once('error', ({ code }: NodeJS.ErrnoException) => {
      const why = code === 'ENOENT' ? 'there is no such program' : code === 'EACCES' ? 'permission is denied' : code;
      resolve({ killed: false, cause: `${submit} cannot be run: ${why}` });
    });
    child.once('exit', async (code) => {
      const killed = code === null || code > SIGNALLED;
      if (code === 0) return resolve({ killed });
      resolve({ killed, cause: killed ? 'it was killed' : await causeIn(logFile).catch(() => `exit code ${code}`) });
    });
  }).then((ending) => {
    const keepsLog = ending.cause !== undefined && !stopped && child.pid !== undefined;
    rmSync(keepsLog ? launchFile : scratch, { recursive: true, force: true });
    return ending;
  });
  return {
    logFile,
    ended,
    stop() {
      stopped = true;
      child.kill('SIGTERM');
      rmSync(launchFile, { force: true });
    },
  };
}
