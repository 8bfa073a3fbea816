import { setTimeout as sleep } from 'node:timers/promises';
import type { Settings } from '../config/settings.js';
import { createAuthenticator } from './access/authenticate.js';
import { OriginPolicy } from './access/origins.js';
import type { Backend } from './backend.js';
import { Router } from './http/router.js';
import { limitsOf } from './limits/limits.js';
import { Pipeline } from './pipeline.js';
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
}

/** All that faces clients, with no listening socket of its own. */
export interface Front {
  readonly router: Router;
  readonly upgrades: Upgrades;
  /** Lets requests in flight finish, within `shutdownTimeoutMs`, and ends streams and sockets. */
  drain(): Promise<void>;
}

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
  { basePath, loopbackOnly, shareMetrics }: FrontOptions,
): Promise<Front> {
  telemetry.tracing = await openTracing(telemetry.observe);
  const limits = limitsOf(settings);
  const pipeline = new Pipeline(backend.api, limits, telemetry);
  const origins = new OriginPolicy(settings.corsOrigin, loopbackOnly);
  const authenticate = await createAuthenticator(settings.auth, telemetry.observe);
  const services = { settings, backend, limits, origins, authenticate, pipeline, telemetry };
  const samples = (): Samples => telemetry.metrics.samples(backend);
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
