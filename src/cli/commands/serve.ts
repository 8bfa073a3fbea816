import cluster from 'node:cluster';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Settings } from '../../config/settings.js';
import type { RunningServer } from '../../gateway/start-server.js';
import { limitHeapGrowth } from '../heap-growth.js';
import { collectYoungBuffers } from '../young-buffers.js';

const SIGNALS = ['SIGTERM', 'SIGINT'] as const;
/** After requests have drained, the time that jobs get to checkpoint and sessions to close. */
const CLOSE_MS = 8000;
const LAST_OUTPUT_MS = 50;

async function start(settings: Settings, stopping: AbortSignal): Promise<RunningServer> {
  if (settings.workers === 1) return (await import('../../gateway/start-server.js')).startServer(settings);
  if (cluster.isWorker) return (await import('../../workers/worker.js')).startWorker(settings);
  return (await import('../../workers/pool.js')).startWorkers(settings, stopping);
}

function announce({ keyspace: [first, ...others] }: Settings, origin: string): void {
  console.log(`Serving ${first} at ${origin}/graphql`);
  for (const keyspace of others) console.log(`Serving ${keyspace} at ${origin}/graphql/${keyspace}`);
}

async function serveUntil(stopping: AbortSignal, settings: Settings): Promise<void> {
  const stopped = once(stopping, 'abort').then(() => undefined);
  const server = await Promise.race([start(settings, stopping), stopped]);
  if (!server) return;
  if (settings.workers === 1 || cluster.isPrimary) announce(settings, server.origin);
  await stopped;
  await Promise.race([server.close(), sleep(settings.shutdownTimeoutMs + CLOSE_MS, undefined, { ref: false })]);
}

/** Serves until SIGTERM or SIGINT, and ends the process once work in flight has drained or the time for that is up. */
export async function serve(settings: Settings): Promise<void> {
  const stopping = new AbortController();
  // The listeners stay, as Ctrl-C comes twice under npm: from the terminal, and passed on.
  for (const signal of SIGNALS) process.on(signal, () => stopping.abort());
  collectYoungBuffers();
  limitHeapGrowth();
  await serveUntil(stopping.signal, settings);
  // A worker's channel, a start that was cut short or a close that hangs would keep the process alive.
  setTimeout(() => process.exit(), LAST_OUTPUT_MS).unref();
}
