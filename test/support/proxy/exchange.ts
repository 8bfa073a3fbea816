import type { Seen } from './decode.js';

/** One request and the means to answer it. An action calls exactly one of the methods, now or later. */
export interface Exchange {
  readonly seen: Seen;
  /** What `forward` sends. */
  request: Buffer;
  /** Goes on as if no rule had matched: through the budget and the preset, to Cassandra. */
  proceed(): void;
  /** Sends it straight to Cassandra. The response goes to `then`, which must end the exchange, or else to the client. */
  forward(then?: (response: Buffer) => void): void;
  respond(response: Buffer): void;
  /** Never answers. */
  drop(): void;
  /** Cuts the connection that it came on. */
  cut(): void;
  onEnd?: () => void;
}
