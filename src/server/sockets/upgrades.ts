import { type IncomingMessage, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { Refusal, type Reply, shuttingDown } from '../reply.js';
import { isGraphqlPath, noSuchRoute, pathOf, requestIdOf } from '../routes.js';
import type { Services } from '../services.js';
import type { SocketServer } from './socket-server.js';

export function refuseUpgrade(stream: Duplex, status: number, reply: Reply): void {
  const body = JSON.stringify(reply);
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
    'connection: close',
    'content-type: application/json; charset=utf-8',
    `content-length: ${Buffer.byteLength(body)}`,
  ];
  stream.end(`${head.join('\r\n')}\r\n\r\n${body}`, () => stream.destroy());
}

/** Checks requests for a WebSocket, and loads what speaks it when the first one passes. */
export class Upgrades {
  #sockets: SocketServer | undefined;

  constructor(
    private readonly services: Services,
    private readonly basePath: string,
  ) {}

  get open(): number {
    return this.#sockets?.open ?? 0;
  }

  /** `next` gets the requests for paths that are not the gateway's. */
  handle(request: IncomingMessage, stream: Duplex, head: Buffer, next?: () => void): void {
    const path = pathOf(request, this.basePath) ?? '';
    if (!isGraphqlPath(path) && next) {
      next();
      return;
    }
    // Node has taken its own listener off, and a reset would otherwise end the process.
    stream.on('error', () => stream.destroy());
    this.#accept(request, stream, head, path).catch((error) => {
      const reply = this.services.pipeline.refuse(error, requestIdOf(request));
      refuseUpgrade(stream, error instanceof Refusal ? error.status : 500, reply);
    });
  }

  terminate(): void {
    this.#sockets?.terminate();
  }

  async #accept(request: IncomingMessage, stream: Duplex, head: Buffer, path: string): Promise<void> {
    const { origins, pipeline } = this.services;
    origins.checkHost(request);
    if (!isGraphqlPath(path)) throw noSuchRoute();
    // Browsers apply no CORS to sockets, so this check is all that keeps a foreign page out.
    origins.checkOrigin(request);
    const { SocketServer } = await import('./socket-server.js');
    if (pipeline.draining) throw shuttingDown();
    this.#sockets ??= new SocketServer(this.services);
    this.#sockets.accept(request, stream, head, path);
  }
}
