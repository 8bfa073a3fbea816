import type { Observer } from '../base/events.js';
import type { Catalog } from '../catalog/catalog.js';
import type { Settings } from '../config/settings.js';
import type { ResultCache } from '../engine/result-cache.js';
import type { Session } from '../session/session.js';
import type { Clusters } from './clusters.js';

export interface JobServices {
  readonly session: Session;
  readonly settings: Settings;
  readonly cache: ResultCache;
  /** Of the served keyspaces, in a process that serves any. */
  readonly catalog?: Catalog;
  readonly observer: Observer;
}

/** What a kind of job works with. It knows nothing of the record. */
export interface WorkContext extends JobServices {
  readonly clusters: Clusters;
}
