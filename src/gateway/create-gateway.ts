import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { badInput } from '../base/errors.js';
import { resolveSettings, type SettingsInput } from '../config/resolve-settings.js';
import { openGateway } from './open-gateway.js';

export interface GatewayOptions {
  /** What stands before `/graphql`, `/health`, `/ready` and `/metrics` in a request's path, such as `/api`. */
  readonly basePath?: string;
}

export interface Gateway {
  /** Handles a request. One for a path that is not the gateway's goes to `next`, or gets 404 if there is none. */
  (request: IncomingMessage, response: ServerResponse, next?: () => void): void;
  /** Handles a server's `upgrade` event, for graphql-ws. */
  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer, next?: () => void): void;
  /** Lets requests in flight finish, ends subscriptions, releases jobs and disconnects from the database. */
  close(): Promise<void>;
}

/** Connects to the database, and gives a handler to mount in one's own server. Takes what a config file holds. */
export async function createGateway(input: SettingsInput, { basePath = '' }: GatewayOptions = {}): Promise<Gateway> {
  if (!/^(\/[^?#]*)?$/.test(basePath)) throw badInput('basePath must be a path that starts with "/".');
  const settings = resolveSettings(input);
  const { router, upgrades, close } = await openGateway(settings, {
    basePath: basePath.replace(/\/$/, ''),
    // The application decides where to listen, so each request is checked for having come over loopback.
    loopbackOnly: !settings.auth && !settings.allowAnonymous,
  });
  return Object.assign(router.handle.bind(router), { upgrade: upgrades.handle.bind(upgrades), close });
}
