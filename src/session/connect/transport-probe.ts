// Finds out whether an address speaks CQL in the clear or under TLS. No probe sends a name, a password or data.
import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { badInput, type GatewayError } from '../../base/errors.js';
import { optionsFrame } from '../wire/frames.js';
import { parseContactPoint } from './contact-points.js';

const PROBE_MS = 700;
const RESPONSE_BIT = 0x80;

/** Ends the socket once `watch` has a verdict. Silence and a closed connection are a no. */
function verdictOf(
  socket: Socket,
  timeoutMs: number,
  watch: (decide: (yes: boolean) => void) => void,
): Promise<boolean> {
  return new Promise<boolean>((resolve) => {
    watch(resolve);
    socket.on('error', () => resolve(false)).on('close', () => resolve(false));
    socket.setTimeout(timeoutMs, () => resolve(false));
  }).finally(() => socket.destroy());
}

function answersInTheClear(host: string, port: number, timeoutMs: number): Promise<boolean> {
  const socket = connect({ host, port });
  socket.write(optionsFrame());
  return verdictOf(socket, timeoutMs, (decide) =>
    socket.once('data', (bytes: Buffer) => decide(((bytes[0] as number) & RESPONSE_BIT) !== 0)),
  );
}

function answersTls(host: string, port: number, name: string | undefined, timeoutMs: number): Promise<boolean> {
  // Whether the certificate deserves trust is another question, which the real connection asks.
  const socket = connectTls({
    host,
    port,
    servername: name && !isIP(name) ? name : undefined,
    rejectUnauthorized: false,
  });
  return verdictOf(socket, timeoutMs, (decide) => {
    socket.once('secureConnect', () => decide(true));
    // An alert, such as the demand for a client's certificate, is TLS too.
    socket.once('error', ({ code = '' }: NodeJS.ErrnoException) => decide(code.includes('_ALERT_')));
  });
}

/** The error for a database at `address` that speaks only the transport that the settings do not, if it does. */
export async function transportMistake(
  address: string,
  name: string | undefined,
  tls: boolean,
): Promise<GatewayError | undefined> {
  const { host, port = 0 } = parseContactPoint(address);
  const speaks = (secure: boolean): Promise<boolean> =>
    secure ? answersTls(host, port, name, PROBE_MS) : answersInTheClear(host, port, PROBE_MS);
  // Ours is tried between two answers to the other, so that a node that was merely stalled or starting is not blamed.
  if (!(await speaks(!tls)) || (await speaks(tls)) || !(await speaks(!tls))) return undefined;
  return tls
    ? badInput(`The database at ${address} has no TLS.`, 'Leave out --tls and --tls-ca, or give --no-tls.')
    : badInput(
        `The database at ${address} takes only encrypted connections.`,
        'Since it requires TLS, give --tls, or --tls-ca with the certificate of its CA.',
      );
}
