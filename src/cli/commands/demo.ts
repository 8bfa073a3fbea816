import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { badInput, GatewayError } from '../../base/errors.js';
import { contactPoint } from '../../config/addresses.js';
import { integer, text } from '../../config/check.js';
import { resolveSettings, type SettingsInput } from '../../config/resolve-settings.js';
import { keysOf } from '../../config/setting-table.js';
import type { Settings } from '../../config/settings.js';
import { startServer } from '../../gateway/start-server.js';
import { userFolder } from '../../local/folders.js';
import { LOCKS } from '../../local/lock.js';
import type { Watch } from '../../local/options.js';
import { listenError } from '../../local/ports.js';
import { type LocalCassandra, startCassandra } from '../../local/start-cassandra.js';
import { Steps } from '../terminal/steps.js';
import { stopSignal } from '../terminal/terminal.js';
import { loadSample, SAMPLE_KEYSPACE } from './sample.js';

export interface DemoOptions {
  readonly dataDir?: string;
  readonly cassandraPort?: string;
  readonly cassandra?: string;
}

const USUAL_PORT = 9042;

/** Runs until it is asked to stop, and then stops the gateway and its Cassandra, in that order. */
export async function demo(options: DemoOptions, input: SettingsInput): Promise<void> {
  const base = demoSettings(input);
  const running = options.cassandra === undefined ? undefined : contactPoint(options.cassandra, '--cassandra');
  await checkPort(base);
  const steps = new Steps();
  const watch = { signal: stopSignal(), onProgress: steps.show };
  let local: LocalCassandra | undefined;
  try {
    local = running ? undefined : await startLocal(options, watch);
    const settings = { ...base, contactPoints: [running ?? (local as LocalCassandra).address] };
    await loadSample(settings, watch);
    steps.end();
    await serveUntilStopped(settings, local, watch.signal);
  } catch (error) {
    if (!watch.signal.aborted) throw error;
  } finally {
    if (local) steps.show('Stopping Cassandra');
    await local?.stop();
    steps.end();
  }
}

/** The configuration may be the one for production, and the sample must not be loaded there. */
function demoSettings(input: SettingsInput): Settings {
  const noConnection = Object.fromEntries(keysOf('Connection').map((key) => [key, undefined]));
  const { keyspace = SAMPLE_KEYSPACE, connectWaitMs, allowSql = true } = input;
  return resolveSettings({ ...input, ...noConnection, keyspace, connectWaitMs, allowSql, workers: 1 });
}

/** The server would find out too, but only after Cassandra's download and boot. */
async function checkPort({ host, port }: Settings): Promise<void> {
  const error = await listenError(host, port);
  if (error === undefined) return;
  if (error !== 'EADDRINUSE')
    throw badInput(`Cannot listen on ${host}:${port} (${error}).`, 'Check --host and --port.');
  throw badInput(
    `Port ${port} on ${host} is in use, perhaps by another demo.`,
    'Stop what listens there, or choose another port with --port.',
  );
}

/** The demo writes files such as cassandra.yaml, which must not replace the user's own. */
function checkDataDir(folder: string): void {
  const entries = existsSync(folder) ? readdirSync(folder) : [];
  if (entries.includes(LOCKS) || entries.every((name) => name.startsWith('.') || name === 'lost+found')) return;
  throw badInput(`${folder} holds files that are not the demo's.`, 'Give --data-dir a new or empty folder.');
}

async function startLocal({ dataDir, cassandraPort }: DemoOptions, watch: Watch): Promise<LocalCassandra> {
  if (dataDir !== undefined) checkDataDir(text(dataDir, '--data-dir'));
  // On the usual port, the other commands and cqlsh find it with no flag.
  const usual = async () => ((await listenError('127.0.0.1', USUAL_PORT)) ? undefined : USUAL_PORT);
  const port = cassandraPort === undefined ? await usual() : integer(0, 65_535)(cassandraPort, '--cassandra-port');
  return startCassandra({ ...watch, dataDir: dataDir ?? join(userFolder('data'), 'demo'), port, syncWrites: true });
}

async function serveUntilStopped(settings: Settings, local: LocalCassandra | undefined, signal: AbortSignal) {
  signal.throwIfAborted();
  const stopped = once(signal, 'abort');
  const server = await startServer(settings);
  try {
    console.log(`\nCassandra is at ${settings.contactPoints[0]}.`);
    console.log(`Open ${server.origin}/graphql to query ${settings.keyspace[0]}. Ctrl-C stops the demo.\n`);
    await Promise.race([stopped, local?.exited ?? stopped]);
    if (signal.aborted) return;
    throw new GatewayError('Cassandra has stopped.', { code: 'UNAVAILABLE', hint: `Its log is ${local?.logFile}` });
  } finally {
    await server.close();
  }
}
