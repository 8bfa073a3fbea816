// Calls from the executors to the driver. Passwords travel this way, so it is TLS, and only a holder of the key that
// Spark hands to the tasks can connect or listen.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import type { AddressInfo, Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { connect, createServer } from 'node:tls';
import { GatewayError, messageOf } from '../base/errors.js';

export interface Address {
  readonly host: string;
  readonly port: number;
  readonly key: string;
}

/** The calls that one side answers, each with one argument. */
type Methods<T> = { readonly [Name in keyof T]: (argument: never) => unknown };

/** With no other suites, no certificate can stand in for the key. */
const TLS = { ciphers: 'ECDHE-PSK-CHACHA20-POLY1305:PSK-AES256-GCM-SHA384', maxVersion: 'TLSv1.2' } as const;
const CONNECT_MS = 20_000;
const KEEP_ALIVE_MS = 10_000;

function onMessage<Message>(socket: Socket, handle: (message: Message) => void): void {
  socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MS);
  const lines = createInterface({ input: socket });
  // The socket closes after an error, and that is what both sides act on.
  lines.on('error', () => {});
  lines.on('line', (line) => {
    try {
      handle(JSON.parse(line));
    } catch (error) {
      console.error('cqlgate: A message between driver and executor was dropped.', error);
      socket.destroy();
    }
  });
}

const send = (socket: Socket, message: unknown): boolean => socket.write(`${JSON.stringify(message)}\n`);

export interface Listener {
  readonly address: Address;
  close(): void;
}

/** `accept` gives the answers for one connection, and what to do when it closes. Answers go out in the calls' order. */
export async function listen<T extends Methods<T>>(
  where: { readonly host: string; readonly bindAddress: string; readonly port?: number | undefined },
  accept: () => { readonly methods: T; closed(): void },
): Promise<Listener> {
  const key = randomBytes(32);
  const sockets = new Set<Socket>();
  const server = createServer({ ...TLS, pskCallback: () => key, handshakeTimeout: CONNECT_MS }, (socket) => {
    const { methods, closed } = accept();
    sockets.add(socket);
    socket.on('error', () => {}).on('close', () => sockets.delete(socket) && closed());
    onMessage<[keyof T, never]>(socket, ([name, argument]) => send(socket, [methods[name](argument)]));
  });
  server.on('tlsClientError', (_, socket) => socket.destroy());
  await once(server.listen({ host: where.bindAddress, port: where.port ?? 0, backlog: 4096 }), 'listening').catch(
    (error) => {
      throw new GatewayError(`The driver cannot listen for its tasks: ${messageOf(error)}.`, { code: 'UNAVAILABLE' });
    },
  );
  return {
    address: { host: where.host, port: (server.address() as AddressInfo).port, key: key.toString('hex') },
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

export interface Caller<T extends Methods<T>> {
  call<Name extends keyof T>(name: Name, argument: Parameters<T[Name]>[0]): Promise<ReturnType<T[Name]>>;
  /** Resolves when the connection has closed, which fails every call. */
  readonly closed: Promise<void>;
}

export async function dial<T extends Methods<T>>({ host, port, key }: Address): Promise<Caller<T>> {
  const pskCallback = () => ({ identity: 'task', psk: Buffer.from(key, 'hex') });
  const socket = connect({ ...TLS, host, port, pskCallback, checkServerIdentity: () => undefined });
  await once(socket, 'secureConnect', { signal: AbortSignal.timeout(CONNECT_MS) }).catch((error) => {
    socket.destroy();
    const cause = error.name === 'AbortError' ? 'there was no answer' : messageOf(error).trim();
    throw new GatewayError(`An executor cannot reach the driver at ${host}:${port}: ${cause}.`, {
      code: 'UNAVAILABLE',
      hint: 'spark.port can name a port that is open.',
    });
  });
  const waiting: { resolve(answer: never): void; reject(error: Error): void }[] = [];
  const gone = (): Error => new GatewayError('The connection to the driver was lost.', { code: 'UNAVAILABLE' });
  const closed = new Promise<void>((resolve) => socket.on('error', () => {}).on('close', () => resolve()));
  void closed.then(() => {
    for (const { reject } of waiting.splice(0)) reject(gone());
  });
  onMessage<[never]>(socket, ([answer]) => waiting.shift()?.resolve(answer));
  return {
    closed,
    call: (name, argument) =>
      new Promise((resolve, reject) => {
        if (socket.destroyed) return reject(gone());
        waiting.push({ resolve, reject });
        send(socket, [name, argument]);
      }),
  };
}
