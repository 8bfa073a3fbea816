import { setTimeout as sleep } from 'node:timers/promises';
import { ResultMemory } from '../base/result-memory.js';
import type { Settings } from '../config/settings.js';
import { createAuthenticator } from './access/authenticate.js';
import { OriginPolicy } from './access/origins.js';
import { standings } from './access/standing.js';
import type { Backend } from './backend.js';
import { Router } from './http/router.js';
import { limitsOf } from './limits/limits.js';
import { readManifests } from './persisted/manifests.js';
import { Persisted } from './persisted/persisted.js';
import { Pipeline } from './pipeline.js';
import { admitter } from './rates/admit.js';
import { type Ledger, LocalLedger } from './rates/ledger.js';
import { Upgrades } from './sockets/upgrades.js';
import type { Samples } from './telemetry/metrics.js';
import type { Telemetry } from './telemetry/telemetry.js';
import { openTracing } from './tracing/tracing.js';

export interface FrontOptions {
  /** What stands before `/graphql` and the other routes. */
  readonly basePath: string;
  /** Being on this machine is all that authorizes a caller. */
  readonly loopbackOnly: boolean;
  /** Given the source of this process's samples, makes the source of those that `/metrics` shows. */
  readonly shareMetrics?: (own: () => Samples) => () => Promise<Samples>;
  /** Where callers' rates are counted, if not in this process. */
  readonly ledger?: Ledger;
}

/** All that faces clients, with no listening socket of its own. */
export interface Front {
  readonly router: Router;
  readonly upgrades: Upgrades;
  /** Lets requests in flight finish, within `shutdownTimeoutMs`, and ends streams and sockets. */
  drain(): Promise<void>;
}

const MEGABYTE = 2 ** 20;

/** How long operations that were aborted get to tell their clients. */
const LAST_WORD_MS = 1000;

async function waitUntil(condition: () => boolean, milliseconds: number): Promise<void> {
  const deadline = performance.now() + milliseconds;
  while (!condition() && performance.now() < deadline) await sleep(10);
}

export async function createFront(
  settings: Settings,
  backend: Backend,
  telemetry: Telemetry,
  { basePath, loopbackOnly, shareMetrics, ledger = new LocalLedger() }: FrontOptions,
): Promise<Front> {
  telemetry.tracing = await openTracing(telemetry.observe);
  const limits = limitsOf(settings);
  const memory = new ResultMemory(Math.floor(settings.resultMemoryMb * MEGABYTE));
  const results = { maxBytes: Math.min(Math.floor(settings.maxResultMb * MEGABYTE), memory.capacity), memory };
  const persisted = new Persisted(await readManifests(settings));
  const { strictVariables } = settings;
  const pipeline = new Pipeline(backend.api, { limits, results, persisted, strictVariables }, telemetry);
  const origins = new OriginPolicy(settings.corsOrigin, loopbackOnly);
  const authenticate = await createAuthenticator(settings.auth, telemetry.observe);
  const [standingOf, admit] = [standings(settings.auth), admitter(ledger, settings.timeoutMs)];
  const services = { settings, backend, limits, origins, authenticate, standingOf, admit, memory, pipeline, telemetry };
  const samples = (): Samples => ({ ...telemetry.metrics.samples(backend), cqlgate_result_bytes: memory.used });
  const router = new Router(services, basePath, shareMetrics?.(samples) ?? (async () => samples()));
  const upgrades = new Upgrades(services, basePath);
  const isIdle = (): boolean => router.open + upgrades.open === 0;

  async function drain(): Promise<void> {
    pipeline.drain();
    await waitUntil(isIdle, settings.shutdownTimeoutMs);
    pipeline.abortAll();
    await waitUntil(isIdle, LAST_WORD_MS);
    upgrades.terminate();
    await telemetry.tracing?.close();
  }

  return { router, upgrades, drain };
}
