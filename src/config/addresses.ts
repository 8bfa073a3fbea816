import net from 'node:net';
import { type Check, listOf, text, wrongValue } from './check.js';

const HOST_NAME = /^\w([\w.-]{0,252})$/;

/** The first use of Node's own check compiles a large expression, which most starts can do without. */
const isIPv6 = (address: string): boolean => /:.*:/.test(address) && net.isIPv6(address);

const isPort = (digits: string | undefined): boolean => digits === undefined || (+digits >= 1 && +digits <= 65535);

/** Quotes of any style, and the characters of no width that web pages and chat programs add. */
const WRAPPING = /["'`\u2018-\u201f\u00ab\u00bb\p{Cf}]/gu;

/** Takes off what comes along when an address is pasted: quotes, spaces, a scheme and a path. */
function bare(pasted: string): string {
  const point = pasted.replace(WRAPPING, '').trim();
  const [, scheme = '', address = point] = /^((?:jdbc:)?[a-z][a-z\d+.-]*:\/\/)?([^/]*)(?:\/\w*)?$/i.exec(point) ?? [];
  // The Azure portal shows an account's address with the port of HTTPS, where no CQL is spoken.
  const withoutWebPort = /^https:/i.test(scheme) ? address.replace(/:443$/, '') : address;
  return withoutWebPort.trim().replace(/(?: ?: ?| )(\d+)$/, ':$1');
}

/** `host`, `host:port` or `[ipv6]:port`. A bare IPv6 address has no port. */
export const contactPoint: Check<string> = (value, at) => {
  const point = bare(text(value, at));
  if (isIPv6(point)) return point;
  const [, ipv6, name, port] = /^(?:\[([^\]]+)\]|([^:]+))(?::(\d{1,5}))?$/.exec(point) ?? [];
  if (ipv6 !== undefined && isIPv6(ipv6) && isPort(port)) return port === undefined ? ipv6 : point;
  if (name !== undefined && HOST_NAME.test(name) && isPort(port)) return point;
  throw wrongValue(at, 'host, host:port or [ipv6]:port, with a port from 1 to 65535');
};

/** An array, or one string in which commas, semicolons or spaces divide. A number after a space is a port, as in cqlsh. */
export const contactPoints: Check<readonly string[]> = (value, at) => {
  const divided = (list: string): string =>
    list
      .trim()
      .replace(/^\[(\s*["'].*)\]$/s, '$1')
      .replace(WRAPPING, '')
      .replace(/\s+/g, ' ')
      .replace(/;|(?<!:) (?!:\s?\d|\d+(?:$|[ ,;]))/g, ',');
  const points = listOf(contactPoint)(typeof value === 'string' ? divided(value) : value, at);
  if (points.length === 0) throw wrongValue(at, 'at least one host');
  return points;
};

export const listenHost: Check<string> = (value, at) => {
  const host = text(value, at).replace(/^\[(.*)\]$/, '$1');
  if (isIPv6(host) || HOST_NAME.test(host)) return host;
  throw wrongValue(at, 'an address or a host name, without a port');
};

function webUrl(value: string): URL | undefined {
  const url = URL.canParse(value) ? new URL(value) : undefined;
  return url?.protocol === 'http:' || url?.protocol === 'https:' ? url : undefined;
}

export const httpUrl: Check<string> = (value, at) => {
  if (!webUrl(text(value, at))) throw wrongValue(at, 'an http or https address');
  return value as string;
};

/** Gives the origin as a browser would send it. */
export const origin: Check<string> = (value, at) => {
  const given = text(value, at);
  const url = webUrl(given);
  if (url && url.href === `${url.origin}/` && !url.host.includes('*')) return url.origin;
  // Apps and browser extensions have schemes of their own.
  if (given === '*' || (!url && /^[a-z][a-z\d+.-]*:\/\/[\w.-]+(:\d+)?$/.test(given))) return given;
  throw wrongValue(at, '* or origins such as https://app.example.com, with no path');
};
