import { execFile } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { badInput, GatewayError } from '../base/errors.js';
import { type Child, failureIn, startChild } from './child.js';
import { storageOf } from './java-launch.js';
import { type Holder, type Lock, lockFolder } from './lock.js';
import type { CassandraOptions, NodeOptions } from './options.js';
import { freePort, listenError } from './ports.js';
import { CURRENT } from './releases.js';
import { chooseRunner } from './runner.js';

export interface LocalCassandra {
  /** `host:port`, as a contact point. The data center is `datacenter1`. */
  readonly address: string;
  readonly host: string;
  readonly port: number;
  readonly storagePort: number;
  /** Of the Java process, or of `docker compose`. */
  readonly pid: number;
  readonly logFile: string;
  /** Resolves when Cassandra has ended, for whatever reason. */
  readonly exited: Promise<unknown>;
  /** Shuts down in good order and unlocks the data folder, or removes a temporary one. */
  stop(): Promise<void>;
  /** The same with no chance to flush or say goodbye, as in a crash. */
  kill(): Promise<void>;
}

const BOOT_SECONDS = 600;

/** Starts one node of a real Apache Cassandra and resolves once it takes CQL. It never outlives this process. */
export async function startCassandra(options: CassandraOptions = {}): Promise<LocalCassandra> {
  const temporary = options.dataDir === undefined;
  const dataDir = resolve(options.dataDir ?? mkdtempSync(join(tmpdir(), 'cqlgate-cassandra-')));
  const lock = await lockFolder(dataDir, (holder) => awaitHolder(holder, dataDir, options), options.signal);
  const free = () => {
    lock.release();
    if (temporary) rmSync(dataDir, { recursive: true, force: true, maxRetries: 5 });
  };
  try {
    const { release = CURRENT, heapMb = 2048 } = options;
    const node = { ...options, release, dataDir, temporary, heapMb, ...(await chooseAddress(options)) };
    return await boot(node, lock, free);
  } catch (error) {
    free();
    throw error;
  }
}

function awaitHolder({ pid, orphan }: Holder, dataDir: string, { onProgress }: CassandraOptions): void {
  if (!orphan) {
    throw badInput(
      `Another cqlgate (process ${pid}) is already running Cassandra on the data in ${dataDir}.`,
      'Stop that one first, or choose another folder with --data-dir.',
    );
  }
  onProgress?.(`Waiting for an earlier Cassandra (process ${pid}) to stop`);
}

async function chooseAddress({ host = '127.0.0.1', ...wanted }: CassandraOptions) {
  const choose = async (port: number | undefined): Promise<number> => {
    const error = port && (await listenError(host, port));
    if (!error) return port || freePort(host);
    const cause = error === 'EADDRINUSE' ? 'the port is in use' : error;
    throw badInput(`Cassandra cannot listen on ${host}:${port}: ${cause}.`);
  };
  return { host, port: await choose(wanted.port), storagePort: await choose(wanted.storagePort) };
}

async function boot(node: NodeOptions, lock: Lock, free: () => void): Promise<LocalCassandra> {
  const { up, down } = await chooseRunner(node);
  const endFirstBoot = beginFirstBoot(node);
  const logFile = join(node.dataDir, 'cassandra.log');
  const cleanUp = down ?? (node.temporary ? ['rm', '-rf', node.dataDir] : undefined);
  const child = await startChild({ command: up[0] as string, args: up.slice(1), cwd: node.dataDir, logFile, cleanUp });
  lock.shareWith(child.pid);
  const end = async (signal: NodeJS.Signals) => {
    if (down) await promisify(execFile)(down[0] as string, down.slice(1)).catch(() => child.end('SIGTERM'));
    await child.end(signal);
  };
  await awaitStartup(child, node, logFile).catch(async (error) => {
    await end('SIGKILL');
    throw error;
  });
  endFirstBoot();
  const { host, port, storagePort } = node;
  let ending: Promise<void> | undefined;
  return {
    ...{ address: `${host}:${port}`, host, port, storagePort, pid: child.pid, logFile, exited: child.exited },
    stop: () => (ending ??= end(node.temporary ? 'SIGKILL' : 'SIGTERM').then(free)),
    kill: () => (ending ??= end('SIGKILL').then(free)),
  };
}

/** A first boot that was cut short leaves system tables half written and nothing of the user's, so it starts over. */
function beginFirstBoot(node: NodeOptions): () => void {
  const marker = join(node.dataDir, 'first-boot');
  if (existsSync(marker)) rmSync(storageOf(node), { recursive: true, force: true });
  if (!existsSync(storageOf(node))) writeFileSync(marker, '');
  return () => rmSync(marker, { force: true });
}

async function awaitStartup(child: Child, node: NodeOptions, logFile: string): Promise<void> {
  const deadline = performance.now() + BOOT_SECONDS * 1000;
  const failure = (message: string) =>
    new GatewayError(message, { code: 'UNAVAILABLE', hint: node.temporary ? undefined : `Its log is ${logFile}` });
  const started = await child.follow((log) => {
    node.onProgress?.('Starting Cassandra');
    if (performance.now() > deadline) throw failure(`Cassandra did not start within ${BOOT_SECONDS} s.`);
    return log.includes('Startup complete');
  }, node.signal);
  if (!started) throw failure(`Cassandra stopped while starting: ${failureIn(logFile)}.`);
}
