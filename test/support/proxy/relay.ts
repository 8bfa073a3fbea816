import { connect, type Socket } from 'node:net';
import { decode } from './decode.js';
import type { Exchange } from './exchange.js';
import { ERROR, framer, messageOf, RESULT } from './wire.js';

/** Frames written in one turn go out together. */
function write(socket: Socket, frame: Buffer): void {
  if (!socket.writable) return;
  socket.cork();
  socket.write(frame);
  process.nextTick(() => socket.uncork());
}

/** Joins a client's connection to one of its own to Cassandra. `texts` maps prepared ids to their CQL. */
export function relay(
  client: Socket,
  target: string,
  connection: number,
  texts: Map<string, string>,
  handle: (exchange: Exchange) => void,
  passesEvents: () => boolean,
): void {
  const [host, port] = target.split(':');
  const server = connect({ host, port: Number(port), noDelay: true });
  const waiting = new Map<number, (response: Buffer) => void>();
  const open = new Set<Exchange>();
  const end = (exchange: Exchange) => open.delete(exchange) && exchange.onEnd?.();

  const onRequest = (frame: Buffer) => {
    if ((frame[0]! & 0x7f) !== 4) return void client.destroy();
    const [seen, request] = decode(frame, connection, texts);
    const exchange: Exchange = {
      seen,
      request,
      proceed: () => exchange.forward(),
      forward(then = exchange.respond) {
        seen.forwarded = server.writable;
        waiting.set(frame.readInt16BE(2), (response) => {
          if (seen.opcode === 'PREPARE' && response[4] === RESULT) texts.set(preparedId(response), seen.text);
          then(response);
        });
        write(server, exchange.request);
      },
      respond(response) {
        if (response[4] === ERROR) seen.error = messageOf(response).int();
        end(exchange);
        write(client, response);
      },
      drop: () => void end(exchange),
      cut: () => void client.destroy(),
    };
    open.add(exchange);
    handle(exchange);
  };

  const onResponse = (response: Buffer) => {
    const stream = response.readInt16BE(2);
    const then = waiting.get(stream);
    waiting.delete(stream);
    if (then) then(response);
    else if (stream >= 0 || passesEvents()) write(client, response);
  };

  const fromClient = framer(onRequest);
  // A TLS greeting would be taken for the start of a huge frame, where Cassandra hangs up.
  client.once('data', (chunk: Buffer) => chunk[0] === 4 || client.destroy());
  client.on('data', fromClient).on('error', () => {});
  server.on('data', framer(onResponse)).on('error', () => {});
  server.on('close', () => client.destroy());
  client.on('close', () => {
    server.destroy();
    for (const exchange of open) end(exchange);
  });
}

function preparedId(response: Buffer): string {
  const reader = messageOf(response);
  reader.int();
  return reader.take(reader.short()).toString('hex');
}
