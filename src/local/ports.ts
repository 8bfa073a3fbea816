import { randomInt } from 'node:crypto';
import { createServer } from 'node:net';
import { badInput } from '../base/errors.js';

/** The code of the error that listening there gives, or undefined if the port is free. */
export function listenError(host: string, port: number): Promise<string | undefined> {
  return new Promise((resolve) => {
    const server = createServer().on('error', (error: NodeJS.ErrnoException) => resolve(error.code));
    server.listen({ host, port, exclusive: true }, () => server.close(() => resolve(undefined)));
  });
}

/**
 * A port that is free now. It lies below those that systems hand to outgoing connections, one of which could take it
 * in the seconds before Cassandra listens.
 */
export async function freePort(host = '127.0.0.1'): Promise<number> {
  for (;;) {
    const port = randomInt(20_000, 32_000);
    const error = await listenError(host, port);
    if (error === undefined) return port;
    if (error !== 'EADDRINUSE' && error !== 'EACCES') throw badInput(`Cannot listen on ${host} (${error}).`);
  }
}
