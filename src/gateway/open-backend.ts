import { badInput } from '../base/errors.js';
import type { Observer } from '../base/events.js';
import { Catalog } from '../catalog/catalog.js';
import { replicationFault } from '../catalog/replication.js';
import type { Settings } from '../config/settings.js';
import { ResultCache } from '../engine/result-cache.js';
import type { WriteFeed } from '../engine/write-feed.js';
import { LiveApi } from '../graphql/live-api.js';
import type { Jobs } from '../jobs/jobs.js';
import { isInternalKeyspace } from '../model/internal-keyspaces.js';
import type { Backend, BackendStats } from '../server/backend.js';
import { openSession } from '../session/open-session.js';
import type { Session } from '../session/session.js';
import { createJobs } from '../spark/create-jobs.js';

export interface BackendOptions {
  /** False leaves stored jobs to other gateways. */
  readonly jobs?: boolean;
}

/** Connects, reads the keyspaces and builds their schemas. If any of that fails, nothing is left open. */
export async function openBackend(
  settings: Settings,
  observer: Observer,
  options: BackendOptions = {},
): Promise<Backend & { readonly writes: WriteFeed }> {
  const internal = settings.keyspace.find((name) => isInternalKeyspace(name, settings));
  if (internal !== undefined && !settings.allowSystemKeyspaces) {
    throw badInput(
      `"${internal}" is a system keyspace or holds the jobs, so it is not served.`,
      'Pass --allow-system-keyspaces to serve it anyway.',
    );
  }
  const engines = settings.allowSql
    ? new (await import('../sql/process/engine-pool.js')).EnginePool(settings)
    : undefined;
  const session = await openSession(settings, observer);
  let catalog: Catalog | undefined;
  let jobs: Jobs | undefined;
  const close = async (): Promise<void> => {
    await engines?.close();
    await jobs?.close();
    await catalog?.close();
    await session.close();
  };
  try {
    catalog = await Catalog.open(session, settings.keyspace, { pollMs: settings.schemaPollMs, observer });
    // A service that hides its ring also ignores replication settings.
    for (const name of session.profile.tokenAware ? settings.keyspace : []) {
      const fault = replicationFault(catalog.keyspace(name), session.cluster);
      if (fault?.fatal) observer({ kind: 'warning', message: `${fault.message} ${fault.fix}` });
    }
    const cache = new ResultCache(settings.cacheMb * 2 ** 20);
    jobs = await createJobs({ session, settings, cache, catalog, observer });
    const api = new LiveApi({ session, settings, cache, catalog, jobs, engines }, observer);
    if (options.jobs !== false && !settings.readOnly) jobs.start();
    const runner = jobs;
    return {
      api,
      writes: cache.writes,
      get ready() {
        return session.ready;
      },
      stats: () => statsOf(session, runner),
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}

function statsOf(session: Session, jobs: Jobs): BackendStats {
  const own = session.stats();
  const all = [own, ...jobs.otherSessions().map((other) => other.stats())];
  const total = (name: Exclude<keyof typeof own, 'rateLimit'>): number =>
    all.reduce((sum, stats) => sum + stats[name], 0);
  return {
    reads: total('reads'),
    writes: total('writes'),
    retries: total('retries'),
    throttles: total('throttles'),
    requestCharge: total('requestCharge'),
    queued: total('queued'),
    inFlight: total('inFlight'),
    rateLimit: own.rateLimit,
    jobsRunning: jobs.running,
  };
}
