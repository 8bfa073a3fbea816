import { lookup } from 'node:dns/promises';
import { isIP, isIPv6 } from 'node:net';

export interface ContactPoint {
  readonly host: string;
  readonly port: number | undefined;
}

/** Reads `host`, `host:port`, `[ipv6]:port` or a bare IPv6 address. */
export function parseContactPoint(text: string): ContactPoint {
  const match = isIPv6(text) ? null : /^(?:\[(.+)\]|([^:]+))(?::(\d+))?$/.exec(text);
  if (!match) return { host: text, port: undefined };
  return { host: match[1] ?? (match[2] as string), port: match[3] === undefined ? undefined : Number(match[3]) };
}

export const endpoint = (host: string, port: number | string): string =>
  isIPv6(host) ? `[${host}]:${port}` : `${host}:${port}`;

/**
 * The addresses behind the contact points; throws if there are none. The driver would ask DNS servers first, which
 * ignores the hosts file and can take seconds.
 */
export async function resolveContactPoints(points: readonly ContactPoint[], defaultPort: number): Promise<string[]> {
  const resolve = async ({ host, port = defaultPort }: ContactPoint) => {
    const found = isIP(host) ? [{ address: host }] : await lookup(host, { all: true });
    return found.map(({ address }) => endpoint(address, port));
  };
  const lookups = points.map(resolve);
  const results = await Promise.allSettled(lookups);
  const addresses = results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
  return addresses.length > 0 ? addresses : (await Promise.all(lookups)).flat();
}
