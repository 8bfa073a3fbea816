import { createHash } from 'node:crypto';
import {
  createRemoteJWKSet,
  errors,
  type JWTPayload,
  type JWTVerifyGetKey,
  type JWTVerifyOptions,
  jwtVerify,
} from 'jose';
import { LRUCache } from 'lru-cache';
import { messageOf } from '../../base/errors.js';
import type { Observer } from '../../base/events.js';
import type { JwtConfig } from '../../config/settings.js';
import { isRecord } from '../params.js';
import { Refusal, unavailable } from '../reply.js';
import { type Identity, invalidCredentials, tokenExpired, unauthenticated } from './identity.js';

const SECRET_ALGORITHMS = ['HS256', 'HS384', 'HS512'];
const PUBLIC_KEY_ALGORITHMS = ['RS', 'PS', 'ES']
  .flatMap((family) => [256, 384, 512].map((bits) => `${family}${bits}`))
  .concat('EdDSA', 'Ed25519');

/** A signature takes longer to check than a row to read. A key that was withdrawn is honoured this much longer. */
const REMEMBER_MS = 60_000;
const REMEMBER_BYTES = 4 * 1024 * 1024;
/** What Node allows for all of a request's headers; a socket's message could hold far more. */
const MAX_TOKEN_LENGTH = 16 * 1024;

function keySource({ secret, jwksUrl }: JwtConfig, observer: Observer): JWTVerifyGetKey {
  if (jwksUrl === undefined) {
    const key = new TextEncoder().encode(secret);
    return () => key;
  }
  const keys = createRemoteJWKSet(new URL(jwksUrl));
  const tokenFaults = [errors.JWKSNoMatchingKey, errors.JWKSMultipleMatchingKeys, errors.JOSENotSupported];
  return (header, token) =>
    keys(header, token).catch((error) => {
      if (tokenFaults.some((fault) => error instanceof fault)) throw error;
      observer({ kind: 'warning', message: `The keys at auth.jwt.jwksUrl could not be fetched: ${messageOf(error)}` });
      throw unavailable('The keys that tokens are checked against could not be fetched.');
    });
}

/** A token without `kid` may suit several keys by its algorithm alone. It is good if one of them has signed it. */
async function verifyWithAny(token: string, key: JWTVerifyGetKey, options: JWTVerifyOptions): Promise<JWTPayload> {
  try {
    return (await jwtVerify(token, key, options)).payload;
  } catch (error) {
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
    for await (const candidate of error) {
      const verified = await jwtVerify(token, candidate, options).catch((failure) => {
        if (failure instanceof errors.JWTExpired || failure instanceof errors.JWTClaimValidationFailed) throw failure;
      });
      if (verified) return verified.payload;
    }
    throw error;
  }
}

function refusalFor(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  if (error instanceof errors.JWTExpired) return tokenExpired();
  // jose looks at claims only once the signature holds.
  if (error instanceof errors.JWTClaimValidationFailed) {
    if (error.reason === 'missing') return unauthenticated(`The token has no "${error.claim}" claim.`);
    return unauthenticated(`The token's "${error.claim}" claim is not accepted.`);
  }
  return invalidCredentials();
}

/** The claim of that very name, else the one at that dotted path. Of a list, the first that is a role counts. */
function roleOf(claims: JWTPayload, roleClaim: string, roles: readonly string[]): string {
  const nested = roleClaim.split('.').reduce<unknown>((at, key) => (isRecord(at) ? at[key] : undefined), claims);
  const role = [claims[roleClaim] ?? nested].flat().find((name) => roles.includes(name as string));
  if (typeof role === 'string') return role;
  throw new Refusal(403, `The token's "${roleClaim}" claim names no role of this gateway.`, { code: 'FORBIDDEN' });
}

/** The same for every token of one subject; without a subject, for every token that says the same. */
function idOf({ iat, exp, nbf, jti, ...lasting }: JWTPayload): string {
  const who = lasting.sub ? [lasting.iss, lasting.sub] : Object.entries(lasting).sort(([a], [b]) => (a < b ? -1 : 1));
  return `jwt:${createHash('sha256').update(JSON.stringify(who)).digest('hex').slice(0, 32)}`;
}

export function tokenVerifier(
  config: JwtConfig,
  roles: readonly string[],
  observer: Observer,
): (token: string) => Identity | Promise<Identity> {
  const { issuer, audience, roleClaim = 'role', requireExpiry, clockToleranceSeconds: clockTolerance = 0 } = config;
  const algorithms = [...(config.algorithms ?? (config.jwksUrl ? PUBLIC_KEY_ALGORITHMS : SECRET_ALGORITHMS))];
  const options = { issuer, audience, algorithms, clockTolerance, requiredClaims: requireExpiry ? ['exp'] : [] };
  const key = keySource(config, observer);
  const verified = new LRUCache<string, Identity>({
    ttl: REMEMBER_MS,
    maxSize: REMEMBER_BYTES,
    sizeCalculation: (_, token) => 512 + 4 * token.length,
  });

  async function verify(token: string): Promise<Identity> {
    if (token.length > MAX_TOKEN_LENGTH) throw invalidCredentials();
    const claims = await verifyWithAny(token, key, options).catch((error) => {
      throw refusalFor(error);
    });
    const caller = { role: roleOf(claims, roleClaim, roles), id: idOf(claims), claims };
    const identity = { caller, expiresAt: claims.exp === undefined ? undefined : (claims.exp + clockTolerance) * 1000 };
    verified.set(token, identity);
    return identity;
  }

  return (token) => {
    const known = verified.get(token);
    return known && Date.now() < (known.expiresAt ?? Infinity) ? known : verify(token);
  };
}
