import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { badInput, GatewayError, messageOf } from '../base/errors.js';
import type { Settings } from '../config/settings.js';
import { isLoopback } from '../server/access/origins.js';
import type { FrontOptions } from '../server/front.js';
import { Starting } from '../server/http/starting.js';
import { UpgradingToSocketsOnly } from '../server/sockets/incoming-message.js';
import { type OpenGateway, openGateway } from './open-gateway.js';

export interface RunningServer {
  /** Such as `http://127.0.0.1:4000`. */
  readonly origin: string;
  close(): Promise<void>;
}

/** Longer than the minute for which load balancers keep an idle connection, so that they are the ones to close it. */
const KEEP_ALIVE_MS = 65_000;

const authority = (host: string, port: number): string => `${host.includes(':') ? `[${host}]` : host}:${port}`;

async function listen(server: Server, { host, port }: Settings): Promise<void> {
  try {
    await once(server.listen({ host, port }), 'listening');
  } catch (cause) {
    const busy = (cause as NodeJS.ErrnoException).code === 'EADDRINUSE';
    const message = busy
      ? `Port ${port} on ${host} is already in use.`
      : `Cannot listen on ${authority(host, port)}: ${messageOf(cause)}.`;
    const hint = busy ? 'Stop what is using it, or choose another with --port.' : 'Check --host and --port.';
    throw new GatewayError(message, { code: 'UNAVAILABLE', hint }, { cause });
  }
}

async function stop(server: Server): Promise<void> {
  const closed = new Promise((resolve) => server.close(resolve));
  server.closeAllConnections();
  await closed;
}

/** Refuses to open the database to the network by accident. Returns whether only loopback may call. */
export function checkExposure(settings: Settings): boolean {
  const loopbackOnly = !settings.auth && !settings.allowAnonymous;
  if (loopbackOnly && !isLoopback(settings.host)) {
    throw badInput(
      `Listening on ${settings.host} without "auth" would open the database to the network.`,
      'Configure "auth", or pass --allow-anonymous.',
    );
  }
  return loopbackOnly;
}

/** Serves on the settings' address. It listens first, so a busy port is found at once and `/health` answers early. */
export async function startServer(
  settings: Settings,
  shareMetrics?: FrontOptions['shareMetrics'],
  ledger?: FrontOptions['ledger'],
): Promise<RunningServer & Pick<OpenGateway, 'writes'>> {
  const loopbackOnly = checkExposure(settings);
  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS, IncomingMessage: UpgradingToSocketsOnly });
  await listen(server, settings);

  const opening = openGateway(settings, { basePath: '', loopbackOnly, shareMetrics, ledger });
  const starting = new Starting(opening);
  let gateway: OpenGateway | undefined;
  server.on('request', (request, response) =>
    gateway ? gateway.router.handle(request, response) : starting.request(request, response),
  );
  server.on('upgrade', (request, stream, head) =>
    gateway ? gateway.upgrades.handle(request, stream, head) : starting.upgrade(request, stream, head),
  );
  gateway = await opening.catch(async (error) => {
    await stop(server);
    throw error;
  });

  const { close, writes } = gateway;
  const origin = `http://${authority(settings.host, (server.address() as AddressInfo).port)}`;
  // The port stays open while requests drain, so that `/ready` can say 503.
  return { origin, writes, close: () => close().finally(() => stop(server)) };
}
