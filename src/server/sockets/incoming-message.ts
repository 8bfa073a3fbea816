import { IncomingMessage } from 'node:http';

const ASKED = Symbol('asked to upgrade');

/**
 * A server that listens for `upgrade` gets there every request with that header, and Java's HTTP client offers h2c on
 * ordinary POSTs. Node 20 has no hook to decline, but it reads this property to decide.
 */
export class UpgradingToSocketsOnly extends IncomingMessage {
  declare [ASKED]: boolean | null;

  get upgrade(): boolean {
    return this[ASKED] === true && (this.method === 'CONNECT' || this.headers.upgrade?.toLowerCase() === 'websocket');
  }

  set upgrade(asked: boolean | null) {
    this[ASKED] = asked;
  }
}
