import type { Settings } from '../config/settings.js';
import type { WriteFeed } from '../engine/write-feed.js';
import { createFront, type Front, type FrontOptions } from '../server/front.js';
import { Telemetry } from '../server/telemetry/telemetry.js';
import { openBackend } from './open-backend.js';

export interface OpenGateway extends Front {
  readonly writes: WriteFeed;
  /** Drains the front, then closes what stands behind it. Later calls wait for the first. */
  close(): Promise<void>;
}

/** Connects to the database and puts the server's front before it. */
export async function openGateway(settings: Settings, options: FrontOptions): Promise<OpenGateway> {
  const telemetry = new Telemetry(settings);
  const backend = await openBackend(settings, telemetry.observe);
  try {
    const front = await createFront(settings, backend, telemetry, options);
    let closed: Promise<void> | undefined;
    return { ...front, writes: backend.writes, close: () => (closed ??= front.drain().then(() => backend.close())) };
  } catch (error) {
    await backend.close();
    throw error;
  }
}
