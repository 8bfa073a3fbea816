import { badInput } from '../../base/errors.js';
import { resolveSettings } from '../../config/resolve-settings.js';
import type { ClusterSettings } from '../../config/settings.js';
import { ResultCache } from '../../engine/result-cache.js';
import { Clusters } from '../../jobs/clusters.js';
import type { WorkContext } from '../../jobs/services.js';
import { RATES, type Rates } from '../../session/flow/budget.js';
import { openSession } from '../../session/open-session.js';
import type { Session } from '../../session/session.js';
import type { Share } from '../calls.js';
import { logEvent } from '../python-link.js';
import { type Shipment, unpack } from '../shipment.js';

/** However much the job's record costs, the tasks keep this much of the request units. */
const LEAST_LEFT = 0.5;

function ratesFor(cluster: ClusterSettings, fraction: number, reserved: number): Rates {
  const stated = RATES.flatMap((name) => {
    const rate = cluster[name];
    if (rate === undefined) return [];
    const left = name === 'requestUnitsPerSecond' ? Math.max(rate * LEAST_LEFT, rate - reserved) : rate;
    return [[name, left * fraction]];
  });
  return Object.fromEntries(stated);
}

/** The sessions that all tasks of one process use. */
export class Databases {
  /** By the cluster's name; undefined for the source's. */
  readonly #sessions = new Map<string | undefined, Session>();

  private constructor(
    readonly context: WorkContext,
    private readonly outside: { error?: Error },
  ) {
    this.#sessions.set(undefined, context.session);
  }

  static async open(shipment: Shipment): Promise<Databases> {
    const outside: { error?: Error } = {};
    const input = unpack(shipment, (field, name) => {
      outside.error = badInput(
        `The computed field "${field}" uses "${name}", but on Spark its function has only its row and JavaScript's globals. Move that into the function, or resume the job on a gateway.`,
      );
    });
    const settings = resolveSettings(input, { needsKeyspace: false });
    const session = await openSession(settings, logEvent);
    const clusters = new Clusters(session, settings, logEvent);
    return new Databases({ session, settings, clusters, cache: new ResultCache(0), observer: logEvent }, outside);
  }

  /** Opens a session before a task is claimed, so that no statement goes out before it has its share. */
  async reach(cluster: string | undefined): Promise<void> {
    this.#sessions.set(cluster, await this.context.clusters.session(cluster));
  }

  setShare({ fraction, reserved }: Share): void {
    const { clusters, settings } = this.context;
    for (const [name, { budget }] of this.#sessions)
      budget.set(ratesFor(clusters.settingsOf(name), fraction, name === settings.jobsCluster ? reserved : 0));
  }

  /** The error of a task, or a better one if a computed field could not work here. */
  explain(error: unknown): unknown {
    return this.outside.error ?? error;
  }
}
