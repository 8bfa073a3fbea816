import { GatewayError } from '../../base/errors.js';
import { Operation } from '../../base/operation.js';
import { cql } from '../../cql/statement.js';
import type { Witness } from './clock.js';
import type { RequestRunner } from './request-runner.js';
import { systemRows } from './schema-requests.js';

/** An answer that took longer places the database's time too loosely, and writes may be waiting for it. */
const TIMEOUT_MS = 2000;
const REFUSALS = ['BAD_USER_INPUT', 'UNSUPPORTED', 'FORBIDDEN', 'INTERNAL_SERVER_ERROR'];

/** Reads the time of a session's database. */
export class DatabaseClock implements Witness {
  /** The second is for releases before 4.0. It never goes back, so it is slow to confirm a step back. */
  #queries = [
    cql`SELECT currentTimestamp() AS now FROM system.local`,
    cql`SELECT toTimestamp(now()) AS now FROM system.local`,
  ];

  constructor(private readonly runner: RequestRunner) {}

  async origin(): Promise<number | undefined> {
    for (const query of this.#queries) {
      const sentAt = performance.now();
      try {
        const [row] = await systemRows(this.runner, new Operation({ timeoutMs: TIMEOUT_MS }), query);
        if (row?.now instanceof Date) return row.now.getTime() - (sentAt + performance.now()) / 2;
      } catch (error) {
        if (!(error instanceof GatewayError && REFUSALS.includes(error.code))) throw error;
      }
      this.#queries = this.#queries.filter((other) => other !== query);
    }
    return undefined;
  }

  warn(message: string): void {
    this.runner.observer({ kind: 'warning', message });
  }
}
