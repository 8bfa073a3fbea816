import { badInput, GatewayError, messageOf } from '../../base/errors.js';
import type { ClusterSettings } from '../../config/settings.js';
import { driver } from '../wire/driver-seam.js';

const CLOSED_AT_ONCE = 'the connection was closed at once';
const NEW_BUNDLE = 'Download a new bundle.';
export const BUNDLE_UNREACHABLE =
  'If the database is hibernated, resume it. If it was made again, download a new bundle.';
const UNTRUSTED = 'no trusted CA has signed its certificate';

/** An attempt to connect failed in a way that time may mend. The message is a phrase to put after a colon. */
export class Unreachable extends Error {
  constructor(
    cause: string,
    readonly hint?: string,
    /** The database is there, and throttled the driver's first queries. */
    readonly throttled = false,
  ) {
    super(cause);
  }

  get closedAtOnce(): boolean {
    return this.message === CLOSED_AT_ONCE;
  }
}

type Cause = Error & { code?: string | number; host?: string; reason?: string; isSocketError?: boolean };

const PHRASES: Record<string, string> = {
  ECONNREFUSED: 'the connection was refused',
  ENOTFOUND: 'the host name is not known',
  EAI_AGAIN: 'the host name could not be looked up',
  EHOSTUNREACH: 'there is no route to the host',
  ENETUNREACH: 'there is no route to the host',
  ETIMEDOUT: 'it did not answer in time',
  ECONNRESET: CLOSED_AT_ONCE,
  EPIPE: CLOSED_AT_ONCE,
  CERT_HAS_EXPIRED: 'its certificate has expired',
  CERT_NOT_YET_VALID: 'its certificate is not valid yet',
  DEPTH_ZERO_SELF_SIGNED_CERT: UNTRUSTED,
  SELF_SIGNED_CERT_IN_CHAIN: UNTRUSTED,
  UNABLE_TO_GET_ISSUER_CERT_LOCALLY: UNTRUSTED,
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: UNTRUSTED,
  ERR_TLS_CERT_ALTNAME_INVALID: 'its certificate is for another host name',
};

/** Explains why a client did not connect: as a `GatewayError` if the settings are at fault, else as `Unreachable`. */
export function explainConnectFailure(error: unknown, settings: ClusterSettings, tls: boolean): Error {
  if (error instanceof GatewayError || error instanceof Unreachable) return error;
  const inner = error instanceof driver.errors.NoHostAvailableError ? Object.values(error.innerErrors ?? {}) : [];
  const causes = [...inner, error].filter((cause): cause is Cause => cause instanceof Error);
  const where = `The database at ${settings.contactPoints.join(', ')}`;
  for (const cause of causes) {
    const lasting =
      loginFailure(cause, where, settings) ??
      (tls ? (clientCertificateFailure(cause, where, settings) ?? tlsFailure(cause, where, settings)) : undefined);
    if (lasting) return lasting;
  }
  const failure = unreachable(causes[0] ?? new Error(messageOf(error)), tls);
  if (settings.secureConnectBundle === undefined) return failure;
  return new Unreachable(failure.message, BUNDLE_UNREACHABLE, failure.throttled);
}

/** What an error of a socket, a name look-up or a TLS handshake means, as a phrase to put after a colon. */
export function networkCause(error: unknown): string {
  // Node gives one error for each address of a name.
  const first: unknown = error instanceof AggregateError ? (error.errors[0] ?? error) : error;
  const { code = '', reason, isSocketError } = (first ?? {}) as Cause;
  if (isSocketError && !PHRASES[code]) return CLOSED_AT_ONCE;
  const detail = reason?.trim() ?? messageOf(first);
  const isTls = /^ERR_SSL|^EPROTO$/.test(String(code));
  return PHRASES[code] ?? (isTls ? `the TLS handshake failed (${detail})` : detail.replace(/\s+/g, ' ').slice(0, 200));
}

function loginFailure(cause: Cause, where: string, settings: ClusterSettings): GatewayError | undefined {
  if (!(cause instanceof driver.errors.AuthenticationError)) return undefined;
  // Cassandra says this while the replicas that hold its roles are down.
  if (/unable to perform authentication/i.test(cause.message)) return undefined;
  const [what, hint] = loginProblem(settings);
  return new GatewayError(`${where} ${what}.`, { code: 'UNAUTHENTICATED', hint });
}

function loginProblem({ username, sigv4, secureConnectBundle }: ClusterSettings): [what: string, hint: string] {
  if (sigv4 !== undefined)
    return [
      `rejected the AWS credentials for the region ${sigv4}`,
      "Check the credentials, that --sigv4 names the endpoint's region, and this machine's clock.",
    ];
  const token = secureConnectBundle === undefined ? '' : ' For Astra they are "token" and an application token.';
  return username === undefined
    ? ['asks for a user name and password', `Give --username and --password.${token}`]
    : [`rejected the password of the user "${username}"`, `Check --username and --password.${token}`];
}

/**
 * An alert about a certificate comes from the server, so it is about the client's. Cassandra's native TLS library reports
 * one that it does not trust as an internal error.
 */
function clientCertificateFailure({ code }: Cause, where: string, settings: ClusterSettings): GatewayError | undefined {
  const presented = (settings.tlsCert ?? settings.secureConnectBundle) !== undefined;
  const alert = presented ? /_ALERT_.*(?:CERTIFICATE|UNKNOWN_CA|INTERNAL_ERROR)/ : /_ALERT_.*CERTIFICATE/;
  if (!alert.test(String(code))) return undefined;
  const [what, hint] =
    settings.secureConnectBundle !== undefined
      ? ["does not accept the bundle's certificate", NEW_BUNDLE]
      : settings.tlsCert === undefined
        ? ['asks for a client certificate', 'Give --tls-cert and --tls-key.']
        : [
            'does not accept the client certificate',
            'Give --tls-cert one from a CA that the database trusts, with any intermediate certificates.',
          ];
  return new GatewayError(`${where} ${what}.`, { code: 'UNAUTHENTICATED', hint });
}

function tlsFailure(cause: Cause, where: string, { secureConnectBundle }: ClusterSettings): GatewayError | undefined {
  const [what, hint] = tlsProblem(cause) ?? [];
  return what === undefined
    ? undefined
    : badInput(`${where} ${what}.`, secureConnectBundle === undefined ? hint : NEW_BUNDLE);
}

function tlsProblem({ code, host, reason, message }: Cause): [what: string, hint?: string] | undefined {
  if (typeof code !== 'string') return undefined;
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID')
    return [
      `has a TLS certificate that is not for the host name ${host} (${reason?.trim()})`,
      'Give --contact-points a name or address that the certificate lists.',
    ];
  if (/CERT_HAS_EXPIRED|CERT_NOT_YET_VALID/.test(code))
    return [`has a TLS certificate that is not valid at this time (${message})`];
  if (/CERT|UNABLE_TO_|INVALID_CA/.test(code) && !code.startsWith('ERR_SSL'))
    return [
      `has a TLS certificate that no trusted CA has signed (${message})`,
      'Give the certificate of its CA with --tls-ca.',
    ];
  if (code.includes('_ALERT_'))
    return [
      `refused the TLS handshake (${reason ?? code})`,
      'It may want --tls-cert, or may not speak TLS 1.2 or later.',
    ];
  if (code.startsWith('ERR_SSL') || code === 'EPROTO')
    return [`did not complete a TLS handshake (${reason ?? code})`, 'If it has no TLS, give --no-tls.'];
  return undefined;
}

function unreachable(cause: Cause, tls: boolean): Unreachable {
  const phrase = networkCause(cause);
  if (phrase === CLOSED_AT_ONCE)
    return new Unreachable(
      CLOSED_AT_ONCE,
      tls ? 'If the database has no TLS, give --no-tls.' : 'If the database requires TLS, give --tls.',
    );
  if (cause instanceof driver.errors.OperationTimedOutError || cause.message === 'Connection timeout')
    return new Unreachable('it did not answer in time');
  const { overloaded, readTimeout } = driver.types.responseErrorCodes;
  if (cause.code === overloaded || cause.code === readTimeout)
    return new Unreachable('it is overloaded', undefined, true);
  return new Unreachable(phrase);
}
