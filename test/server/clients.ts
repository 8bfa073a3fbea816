import { once } from 'node:events';
import { request } from 'node:http';
import { createClient } from 'graphql-ws';
import { SignJWT } from 'jose';
import { expect, onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import { type CqlProxy, hold } from '../support/proxy.js';

export interface Answer {
  status: number;
  headers: Record<string, any>;
  text: string;
  body: any;
}

/** A request with exactly these headers, which `fetch` would not allow. An array is sent in chunks, with no length. */
export async function send(url: string, method: string, headers: object = {}, body: any = ''): Promise<Answer> {
  const outgoing = request(url, { method, headers: { ...headers }, agent: false });
  if (Array.isArray(body)) for (const chunk of body) outgoing.write(chunk);
  outgoing.end(Array.isArray(body) ? undefined : body);
  const [response] = await once(outgoing, 'response');
  outgoing.on('error', () => {});
  const text = Buffer.concat(await response.toArray()).toString();
  const isJson = response.headers['content-type']?.includes('json');
  return { status: response.statusCode, headers: response.headers, text, body: isJson ? JSON.parse(text) : undefined };
}

export const post = (url: string, params: object, headers: object = {}): Promise<Answer> =>
  send(url, 'POST', { 'content-type': 'application/json', ...headers }, JSON.stringify(params));

export const get = (url: string, headers: object = {}): Promise<Answer> => send(url, 'GET', headers);

export const codeOf = (reply: any): string | undefined => reply.errors?.[0].extensions.code;

export const socketUrl = (url: string): string => url.replace(/^http/, 'ws');

/** The real graphql-ws client, connected until the test ends. */
export function socketClient(url: string, connectionParams?: Record<string, unknown>) {
  let onClosed: (event: any) => void;
  const closed = new Promise<{ code: number; reason: string }>((resolve) => {
    onClosed = ({ code, reason }) => resolve({ code, reason });
  });
  const client = createClient({
    url: socketUrl(url),
    webSocketImpl: WebSocket,
    connectionParams,
    retryAttempts: 0,
    lazyCloseTimeout: 60_000,
    on: { closed: (event) => onClosed(event) },
  });
  onTestFinished(() => client.terminate());
  /** One operation's reply; a refusal is given the shape that it has over HTTP. */
  const request = (params: any): Promise<any> =>
    new Promise((resolve) => {
      client.subscribe(params, {
        next: resolve,
        error: (errors) => resolve(Array.isArray(errors) ? { errors } : { closed: errors }),
        complete() {},
      });
    });
  return { client, request, closed };
}

/** The status that a request for a socket gets: 101 if it is granted. */
export function upgradeStatus(url: string, headers: Record<string, string> = {}): Promise<number | undefined> {
  const socket = new WebSocket(socketUrl(url), 'graphql-transport-ws', { headers });
  return new Promise<number | undefined>((resolve, reject) => {
    socket.on('open', () => resolve(101)).on('error', reject);
    socket.on('unexpected-response', (_, response) => resolve(response.statusCode));
  }).finally(() => socket.terminate());
}

/** The replies in the whole text of an event stream. */
export const eventsIn = (text: string): any[] =>
  [...text.matchAll(/^event: next\ndata: (.*)$/gm)].map(([, data]) => JSON.parse(data!));

/** Every way to send an operation, each giving the reply. */
export const TRANSPORTS: Record<string, (url: string, params: object) => Promise<any>> = {
  'the direct route': async (url, params) => (await post(url, params)).body,
  Yoga: async (url, params) => (await post(url, params, { accept: 'application/*' })).body,
  SSE: async (url, params) => eventsIn((await post(url, params, { accept: 'text/event-stream' })).text)[0],
  'a socket': (url, params) => socketClient(url).request(params),
};

/** The value of one series at `/metrics`. */
export async function metric(origin: string, series: string): Promise<number> {
  const lines = (await get(`${origin}/metrics`)).text.split('\n');
  return Number(lines.find((line) => line.startsWith(`${series} `))?.slice(series.length));
}

export const SECRET = 'a-secret-of-at-least-thirty-two-bytes';

export const sign = (claims: object, { secret = SECRET, alg = 'HS256' } = {}): Promise<string> =>
  new SignJWT({ ...claims }).setProtectedHeader({ alg }).sign(new TextEncoder().encode(secret));

export const inSeconds = (seconds: number): number => Math.ceil(Date.now() / 1000) + seconds;

export const EVERYTHING = { tables: { '*': { allow: ['read', 'write', 'delete', 'copy'] } } } as const;

export const eventually = <T>(check: () => T | Promise<T>): Promise<T> => vi.waitFor(check, { timeout: 30_000 });

/** Keeps the database's reads waiting until `release`. `reached` resolves once that many are waiting. */
export function holdBack(proxy: CqlProxy) {
  let release = () => {};
  const rule = proxy.on(
    'read',
    hold(
      new Promise<void>((resolve) => {
        release = resolve;
      }),
    ),
  );
  onTestFinished(() => release());
  return { release, reached: (count = 1) => eventually(() => expect(rule.hits).toBeGreaterThanOrEqual(count)) };
}
