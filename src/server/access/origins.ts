import type { IncomingMessage } from 'node:http';
import { Refusal } from '../reply.js';

/** Takes a host name or an address, with or without brackets. Browsers never ask DNS for a name under `localhost`. */
export const isLoopback = (host: string): boolean =>
  /^(([\w-]+\.)*localhost\.?|(::ffff:)?127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);

const withoutPort = (host: string): string => host.replace(/:\d+$/, '').toLowerCase();
const hostOf = (origin: string): string | undefined => (URL.canParse(origin) ? new URL(origin).host : undefined);

const forbidden = (message: string, hint: string): Refusal => new Refusal(403, message, { code: 'FORBIDDEN', hint });

const foreignPage = (): Refusal =>
  forbidden('Pages on other origins may not use this gateway.', "Allow the page's origin with --cors-origin.");

/** Keeps pages on other origins from using the gateway through a visitor's browser. */
export class OriginPolicy {
  readonly #origins: ReadonlySet<string>;
  readonly #hostNames: ReadonlySet<string>;
  readonly #loopbackOnly: boolean;
  #lastGoodHost: string | undefined;

  /** `loopbackOnly` says that being on this machine is all that authorizes a caller. */
  constructor(corsOrigin: readonly string[], loopbackOnly: boolean) {
    this.#origins = new Set(corsOrigin.map((origin) => origin.replace(/\/$/, '').toLowerCase()));
    this.#hostNames = new Set(corsOrigin.flatMap((origin) => hostOf(origin) ?? []).map(withoutPort));
    this.#loopbackOnly = loopbackOnly;
  }

  /** A page can point its own name at 127.0.0.1 and so become same-origin, but it cannot change its `Host`. */
  checkHost({ headers: { host }, socket: { localAddress } }: IncomingMessage): void {
    if (!this.#loopbackOnly) return;
    if (localAddress !== undefined && localAddress !== '127.0.0.1' && !isLoopback(localAddress)) {
      throw forbidden('Without "auth", this gateway answers only on loopback.', 'Set "auth" or "allowAnonymous".');
    }
    if (host === undefined || host === this.#lastGoodHost) return;
    const name = withoutPort(host);
    if (!isLoopback(name) && !this.#hostNames.has(name)) {
      throw forbidden(
        'Without "auth", this gateway answers only to localhost.',
        'Configure "auth", name the public origin with --cors-origin, or pass --allow-anonymous.',
      );
    }
    this.#lastGoodHost = host;
  }

  /** Refuses a request that a foreign page caused. Returns the origin to name in CORS headers, if they are due. */
  checkOrigin({ headers }: IncomingMessage): string | undefined {
    const { origin } = headers;
    const site = headers['sec-fetch-site'];
    if (origin === undefined) {
      // An image or a script on a foreign page sends no Origin.
      if (site === 'cross-site' || site === 'same-site') throw foreignPage();
      return undefined;
    }
    if (this.#origins.has(origin.toLowerCase())) return origin;
    if (this.#origins.has('*')) return '*';
    // The browser's own word holds behind a proxy that rewrites Host. Not every browser gives it for a socket.
    const sameOrigin =
      site === undefined ? hostOf(origin) === (headers.host ?? '').toLowerCase() : site === 'same-origin';
    if (!sameOrigin) throw foreignPage();
    return undefined;
  }
}
