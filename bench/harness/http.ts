import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { Readable } from 'node:stream';

/** Posts JSON and parses the answer, whatever its status. Unlike `fetch`, it waits as long as a copy takes. */
export async function post<T>(url: string, body: string | Iterable<Buffer> = '', length?: number): Promise<T> {
  const headers = { 'content-type': 'application/json', ...(length && { 'content-length': length }) };
  const outgoing = request(url, { method: 'POST', headers, agent: false });
  if (typeof body === 'string') outgoing.end(body);
  else Readable.from(body).pipe(outgoing);
  const [response] = (await once(outgoing, 'response')) as [IncomingMessage];
  // A server may refuse a body and close while the rest is still being sent.
  outgoing.on('error', () => {});
  const text = Buffer.concat(await response.toArray()).toString();
  outgoing.destroy();
  if (response.statusCode === 500) throw new Error(text.slice(0, 1000));
  return JSON.parse(text);
}
