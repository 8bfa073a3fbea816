// A service's sign-in, in front of a Cassandra that asks for none.
import { randomBytes } from 'node:crypto';
import { type Credentials, signNonce } from '../../../src/session/connect/sigv4.js';
import { type Action, error } from './actions.js';
import type { Exchange } from './exchange.js';
import { bytes, int, Reader, responseTo, string } from './wire.js';

const AUTHENTICATE = 3;
const AUTH_CHALLENGE = 14;
const AUTH_SUCCESS = 16;

/** Who is let in. It is read at each sign-in, so a test may change it. */
export type Login = { username: string; password: string } | { region: string; credentials: Credentials };

export function signIn(login: Login): (exchange: Exchange) => Action | undefined {
  const nonces = new Map<number, string>();

  function isRight(token: string, connection: number): boolean {
    if ('username' in login) return token === `\0${login.username}\0${login.password}`;
    const date = new Date(/amzdate=([^,]+)/.exec(token)?.[1] ?? 0);
    return token === signNonce(nonces.get(connection) ?? '', login.region, login.credentials, date);
  }

  const ask: Action = ({ forward, respond, request }) =>
    forward(() =>
      respond(responseTo(request, AUTHENTICATE, string('org.apache.cassandra.auth.PasswordAuthenticator'))),
    );

  const judge: Action = (exchange) => {
    const { request, respond, seen } = exchange;
    const token = String(new Reader(request).value());
    if (token === 'SigV4\0\0') {
      const nonce = randomBytes(16).toString('hex');
      nonces.set(seen.connection, nonce);
      respond(responseTo(request, AUTH_CHALLENGE, bytes(Buffer.from(`nonce=${nonce}`))));
    } else if (isRight(token, seen.connection)) respond(responseTo(request, AUTH_SUCCESS, int(-1)));
    else error(0x0100, 'Authentication failure')(exchange);
  };

  return ({ seen }) => ({ STARTUP: ask, AUTH_RESPONSE: judge })[seen.opcode];
}
