// Amazon Keyspaces' sign-in with AWS credentials: the service sends a nonce, and the client signs it as if it were the
// body of a request, by Signature Version 4. The date keeps its punctuation, so AWS's own signer cannot do it.
import { createHash, createHmac } from 'node:crypto';
import type { auth } from 'cassandra-driver';
import { GatewayError, messageOf } from '../../base/errors.js';
import { challengeSignIn } from '../wire/driver-seam.js';

const CREDENTIALS_PACKAGE = '@aws-sdk/credential-provider-node';
const ALGORITHM = 'AWS4-HMAC-SHA256';
const SERVICE = 'cassandra';

export interface Credentials {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string | undefined;
}

const sha256 = (text: string): string => createHash('sha256').update(text).digest('hex');
const hmac = (key: Buffer, text: string): Buffer => createHmac('sha256', key).update(text).digest();

/** The answer to the service's challenge. */
export function signNonce(nonce: string, region: string, credentials: Credentials, date: Date): string {
  const { accessKeyId, secretAccessKey, sessionToken } = credentials;
  const time = date.toISOString();
  const scope = [time.slice(0, 10).replaceAll('-', ''), region, SERVICE, 'aws4_request'];
  const query = new URLSearchParams({
    'X-Amz-Algorithm': ALGORITHM,
    'X-Amz-Credential': [accessKeyId, ...scope].join('/'),
    'X-Amz-Date': time,
    'X-Amz-Expires': '900',
  });
  const request = ['PUT', '/authenticate', query, `host:${SERVICE}`, '', 'host', sha256(nonce)].join('\n');
  const key = scope.reduce<Buffer>(hmac, Buffer.from(`AWS4${secretAccessKey}`));
  const signature = hmac(key, [ALGORITHM, time, scope.join('/'), sha256(request)].join('\n')).toString('hex');
  const token = sessionToken ? `,session_token=${sessionToken}` : '';
  return `signature=${signature},access_key=${accessKeyId},amzdate=${time}${token}`;
}

/** AWS's usual chain of sources. It keeps what it found, and renews temporary credentials before they expire. */
async function credentialChain(region: string): Promise<() => Promise<Credentials>> {
  const { defaultProvider } = await import('@aws-sdk/credential-provider-node').catch((cause: unknown) => {
    throw new GatewayError(
      '--sigv4 needs an optional dependency that is not installed.',
      { code: 'UNSUPPORTED', hint: `Install it beside cqlgate: npm install ${CREDENTIALS_PACKAGE}` },
      { cause },
    );
  });
  const provider = defaultProvider({ clientConfig: { region } });
  return () =>
    provider().catch((error: unknown) => {
      throw new GatewayError(`No AWS credentials were found for --sigv4: ${messageOf(error).split('\n')[0]}`, {
        code: 'UNAUTHENTICATED',
        hint: 'Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE, or run under an IAM role.',
      });
    });
}

export async function sigv4SignIn(region: string): Promise<auth.AuthProvider> {
  const credentials = await credentialChain(region);
  await credentials();
  const answer = async (challenge: Buffer): Promise<Buffer> => {
    const nonce = /nonce=([^,]+)/.exec(String(challenge))?.[1];
    if (nonce === undefined) throw new Error('the challenge of the SigV4 sign-in has no nonce');
    return Buffer.from(signNonce(nonce, region, await credentials(), new Date()));
  };
  return challengeSignIn(Buffer.from('SigV4\0\0'), answer);
}
