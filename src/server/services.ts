import type { Caller } from '../base/caller.js';
import type { ResultMemory } from '../base/result-memory.js';
import type { Settings } from '../config/settings.js';
import type { Authenticate } from './access/authenticate.js';
import type { OriginPolicy } from './access/origins.js';
import type { Standing } from './access/standing.js';
import type { Backend } from './backend.js';
import type { Limits } from './limits/limits.js';
import type { Pipeline } from './pipeline.js';
import type { Admit } from './rates/admit.js';
import type { Telemetry } from './telemetry/telemetry.js';

/** What all transports share. */
export interface Services {
  readonly settings: Settings;
  readonly backend: Backend;
  readonly limits: Limits;
  readonly origins: OriginPolicy;
  readonly authenticate: Authenticate;
  readonly standingOf: (caller: Caller) => Standing;
  readonly admit: Admit;
  readonly memory: ResultMemory;
  readonly pipeline: Pipeline;
  readonly telemetry: Telemetry;
}
