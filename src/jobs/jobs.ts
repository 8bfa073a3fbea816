import type { Observer } from '../base/events.js';
import type { Catalog } from '../catalog/catalog.js';
import type { Settings } from '../config/settings.js';
import type { ResultCache } from '../engine/result-cache.js';
import type { Session } from '../session/session.js';

export interface JobServices {
  readonly session: Session;
  readonly settings: Settings;
  readonly cache: ResultCache;
  readonly catalog: Catalog;
  readonly observer: Observer;
}

export class Jobs {
  readonly running: number = 0;
  constructor(readonly services: JobServices) {}
  /** Begins to look for queued and abandoned jobs. */
  start(): void {}
  /** The open sessions to the configuration's other clusters. */
  otherSessions(): Session[] {
    return [];
  }
  async close(): Promise<void> {}
}
