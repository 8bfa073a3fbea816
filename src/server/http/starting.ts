import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Front } from '../front.js';
import { type Reply, unavailable } from '../reply.js';
import { pathOf, requestIdOf } from '../routes.js';
import { refuseUpgrade } from '../sockets/upgrades.js';
import { Exchange, JSON_TYPE } from './exchange.js';
import { sendStatus } from './router.js';

/** A start usually takes less, and a request that came a moment early is better kept than refused. */
const PATIENCE_MS = 2000;

/** Answers on the port while the gateway behind it is still waiting for the database. */
export class Starting {
  readonly #reply: Reply;

  constructor(private readonly started: Promise<Front>) {
    const { message, extensions } = unavailable('The gateway is starting.');
    this.#reply = { errors: [{ message, extensions }] };
  }

  async request(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const exchange = new Exchange(request, response, requestIdOf(request));
    const path = pathOf(request, '');
    if (path === '/health' || path === '/ready') return sendStatus(exchange, path === '/health' ? 'alive' : 'starting');
    const front = await this.#front();
    if (front) front.router.handle(request, response);
    else exchange.refuse(503, JSON_TYPE, this.#reply);
  }

  async upgrade(request: IncomingMessage, stream: Duplex, head: Buffer): Promise<void> {
    stream.on('error', () => stream.destroy());
    const front = await this.#front();
    if (front) front.upgrades.handle(request, stream, head);
    else refuseUpgrade(stream, 503, this.#reply);
  }

  #front(): Promise<Front | undefined> {
    return Promise.race([this.started.catch(() => undefined), sleep(PATIENCE_MS, undefined, { ref: false })]);
  }
}
