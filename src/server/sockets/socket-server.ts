import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { handleProtocols } from 'graphql-ws';
import { WebSocket, WebSocketServer } from 'ws';
import type { Services } from '../services.js';
import { Connection } from './connection.js';
import { Sender } from './sender.js';

const MESSAGE_TOO_BIG = 1009;

/** ws closes on a message over `maxPayload` without saying why. */
class ExplainingSocket extends WebSocket {
  override close(code?: number, reason?: string | Buffer): void {
    super.close(code, reason ?? (code === MESSAGE_TOO_BIG ? 'LIMIT_EXCEEDED: The message is too large.' : undefined));
  }
}

/** The gateway's WebSockets. */
export class SocketServer {
  readonly #server: WebSocketServer;

  constructor(private readonly services: Services) {
    const maxPayload = services.limits.maxRequestBytes;
    this.#server = new WebSocketServer({ noServer: true, maxPayload, handleProtocols, WebSocket: ExplainingSocket });
  }

  get open(): number {
    return this.#server.clients.size;
  }

  accept(request: IncomingMessage, stream: Duplex, head: Buffer, path: string): void {
    const { pipeline, telemetry, memory } = this.services;
    this.#server.handleUpgrade(request, stream, head, (socket) => {
      // ws reports a client's breach of the protocol here, and has closed the socket already.
      socket.on('error', ({ code }: NodeJS.ErrnoException) => {
        telemetry.metrics.error(code === 'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH' ? 'LIMIT_EXCEEDED' : 'BAD_REQUEST');
      });
      const connection = new Connection(this.services, socket, new Sender(socket, memory), request, path);
      socket.once(
        'close',
        pipeline.onDrain(() => connection.leave()),
      );
    });
  }

  terminate(): void {
    for (const socket of this.#server.clients) socket.terminate();
  }
}
