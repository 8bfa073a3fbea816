import { createHash, scryptSync, timingSafeEqual } from 'node:crypto';
import { ANONYMOUS } from '../../base/caller.js';
import type { Observer } from '../../base/events.js';
import type { ApiKeyConfig, AuthConfig } from '../../config/settings.js';
import { type Identity, invalidCredentials, unauthenticated } from './identity.js';

/** Takes the value of an `Authorization` header. Fails with a `Refusal`. */
export type Authenticate = (authorization: string | undefined) => Identity | Promise<Identity>;

/** Digests have one length, so comparing them tells nothing of a key's. */
const digestOf = (key: string): Buffer => createHash('sha256').update(key).digest();

function identityOf({ key, role, claims = {} }: ApiKeyConfig): Identity {
  // The id is stored with jobs, so it is made slow to guess a key from.
  const id = `key:${scryptSync(key, 'cqlgate caller', 16, { N: 4096 }).toString('hex')}`;
  return { caller: { role, id, claims } };
}

function keyFinder(configs: readonly ApiKeyConfig[]): (key: string) => Identity | undefined {
  const keys = configs.map((config) => ({ config, digest: digestOf(config.key) }));
  const identities = new Map<ApiKeyConfig, Identity>();
  return (key) => {
    if (keys.length === 0) return undefined;
    const presented = digestOf(key);
    // Every key is compared, so the time taken does not say which one matched.
    const config = keys.filter(({ digest }) => timingSafeEqual(digest, presented))[0]?.config;
    if (config && !identities.has(config)) identities.set(config, identityOf(config));
    return config && identities.get(config);
  };
}

function bearerOf(authorization: string | undefined): string {
  if (authorization?.slice(0, 7).toLowerCase() === 'bearer ') return authorization.slice(7).trim();
  throw unauthenticated(
    'This gateway needs a key or a token.',
    'Send the header "Authorization: Bearer <key or token>", or on a socket "authorization" in connectionParams.',
  );
}

const LEAST_SECRET_BYTES = 32;

function warnOfShortSecrets({ apiKeys = [], jwt }: AuthConfig, observer: Observer): void {
  const secrets = apiKeys.map(({ key }, index) => [`auth.apiKeys[${index}].key`, key]);
  for (const [name, secret] of [...secrets, ['auth.jwt.secret', jwt?.secret]]) {
    if (secret === undefined || Buffer.byteLength(secret) >= LEAST_SECRET_BYTES) continue;
    const advice = 'Make one with: openssl rand -base64 32';
    observer({
      kind: 'warning',
      message: `${name} is under ${LEAST_SECRET_BYTES} bytes, and may be guessed. ${advice}`,
    });
  }
}

/** The one check of who is calling, for HTTP, SSE and sockets. */
export async function createAuthenticator(auth: AuthConfig | undefined, observer: Observer): Promise<Authenticate> {
  if (!auth) {
    const anonymous = { caller: ANONYMOUS };
    return () => anonymous;
  }
  warnOfShortSecrets(auth, observer);
  const findKey = keyFinder(auth.apiKeys ?? []);
  const verify = auth.jwt && (await import('./jwt.js')).tokenVerifier(auth.jwt, Object.keys(auth.roles), observer);
  return (authorization) => {
    const bearer = bearerOf(authorization);
    const identity = findKey(bearer) ?? verify?.(bearer);
    if (!identity) throw invalidCredentials();
    return identity;
  };
}
