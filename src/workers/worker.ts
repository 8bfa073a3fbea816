import { GatewayError, messageOf } from '../base/errors.js';
import type { Settings } from '../config/settings.js';
import { type RunningServer, startServer } from '../gateway/start-server.js';
import type { Samples } from '../server/telemetry/metrics.js';
import { workerShare } from './budgets.js';
import { PrimaryLedger } from './caller-rates.js';
import type { FromPrimary, FromWorker } from './messages.js';
import { withRateShares } from './rate-shares.js';
import { shareWrites } from './write-relay.js';

/** Sending fails only if the primary has gone, and then node:cluster ends this process. */
const tell = (message: FromWorker): Promise<unknown> => new Promise((resolve) => process.send?.(message, resolve));

function shareMetrics(own: () => Samples): () => Promise<Samples> {
  const waiting: ((samples: Samples) => void)[] = [];
  process.on('message', (message: FromPrimary) => {
    if (message.kind === 'sample') tell({ kind: 'samples', samples: own() });
    else if (message.kind === 'total') waiting.shift()?.(message.samples);
  });
  return () =>
    new Promise((resolve) => {
      waiting.push(resolve);
      tell({ kind: 'scrape' });
    });
}

/** Serves as one of several workers. A failure to start goes to the primary, which reports it once for all. */
export async function startWorker(settings: Settings): Promise<RunningServer> {
  try {
    const server = await startServer(withRateShares(workerShare(settings)), shareMetrics, new PrimaryLedger());
    shareWrites(server.writes);
    await tell({ kind: 'started', origin: server.origin });
    return server;
  } catch (error) {
    const extensions = error instanceof GatewayError ? error.extensions : ({ code: 'INTERNAL_SERVER_ERROR' } as const);
    await tell({ kind: 'failed', message: messageOf(error), extensions });
    process.exit(1);
  }
}
