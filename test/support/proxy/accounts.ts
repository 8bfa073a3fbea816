// What differs between accounts, keyspaces and tables of one service, and so has to be remembered from their DDL.
import { type Action, invalid, serverError } from './actions.js';
import type { Seen } from './decode.js';
import type { Exchange } from './exchange.js';
import { withColumn, withoutRows, withText } from './wire.js';

export interface AccountOptions {
  /** Cosmos DB: no conditional writes. */
  multiRegionWrites?: boolean;
  /** Cosmos DB: false refuses reads at the quorum levels. */
  strong?: boolean;
  /**
   * Cosmos DB: a table that was not made through the proxy with the cell-level options refuses `USING TIMESTAMP`.
   * With `all`, it also refuses the write time that is sent beside a statement.
   */
  strictWriteTimes?: boolean | 'all';
  /** ScyllaDB 6.0 to 2025.3: a keyspace refuses conditional writes unless it was made through the proxy without tablets. */
  tablets?: boolean;
  /** Amazon Keyspaces: how long a new keyspace, type or table cannot be used. */
  ddlMs?: number;
}

const NAME = String.raw`"?(\w+)"?(?:\."?(\w+)"?)?`;
const CREATES = new RegExp(String.raw`^\s*CREATE\s+(?:KEYSPACE|TYPE|TABLE)\s+(?:IF NOT EXISTS\s+)?${NAME}`, 'i');
const WRITES = new RegExp(String.raw`\b(?:INTO|UPDATE|FROM)\s+${NAME}`, 'i');
const STATUS_QUERY = /^SELECT \* FROM "?system_schema_mcs"?\."?(\w+)/i;

export const TABLETS_OFF = /\s+AND\s+tablets\s*=\s*\{\s*'enabled'\s*:\s*'?false'?\s*\}/i;

const isConditional = ({ kind, text }: Seen) => kind === 'write' && /\bIF\b/.test(text);
const nameIn = (pattern: RegExp, text: string) => pattern.exec(text)?.slice(1, 3).filter(Boolean) ?? [];

export class Account {
  readonly #cellLevel = new Set<string>();
  readonly #withoutTablets = new Set<string>();
  /** By `keyspace` or `keyspace.name`. */
  readonly #readyAt = new Map<string, number>();

  constructor(private readonly options: AccountOptions) {}

  /** Takes note of a statement that changed the schema. */
  remember({ text }: Seen): void {
    const name = nameIn(CREATES, text).join('.');
    if (!name) return;
    if (/cosmosdb_cell_level_timestamp"?\s*=\s*true/i.test(text)) this.#cellLevel.add(name);
    else this.#cellLevel.delete(name);
    if (TABLETS_OFF.test(text)) this.#withoutTablets.add(name);
    if (this.options.ddlMs) this.#readyAt.set(name, performance.now() + this.options.ddlMs);
  }

  refusal(seen: Seen): Action | undefined {
    const { multiRegionWrites, strong, strictWriteTimes, tablets } = this.options;
    const [keyspace = '', table = ''] = nameIn(WRITES, seen.text);
    if (multiRegionWrites && isConditional(seen))
      return serverError('Lightweight transactions are not implemented yet for multiple write locations');
    if (tablets && isConditional(seen) && !this.#withoutTablets.has(keyspace))
      return invalid(
        `Cannot use LightWeight Transactions for table ${keyspace}.${table}: LWT is not yet supported with tablets`,
      );
    if (strong === false && seen.kind === 'read' && !/^(LOCAL_)?ONE$/.test(seen.consistency ?? ''))
      return invalid(`Consistency level ${seen.consistency} is stronger than that of the account.`);
    const timed = /\b(USING|AND) TIMESTAMP\b/.test(seen.text) || (strictWriteTimes === 'all' && seen.timestamp);
    if (strictWriteTimes && seen.kind === 'write' && timed && !this.#cellLevel.has(`${keyspace}.${table}`))
      return invalid(
        'User specified timestamp not supported for this table. Please re-create the table with cosmosdb_cell_level_timestamp=true AND cosmosdb_cell_level_timestamp_tombstones=true AND cosmosdb_cell_level_timetolive=true.',
      );
    const unready = seen.kind === 'system' ? undefined : this.#unreadyIn(seen.text);
    return unready === undefined ? undefined : invalid(`${unready} does not exist`);
  }

  /** Answers a query on `system_schema_mcs` from `system_schema`. A keyspace shows once it is ready; the rest have a status. */
  status({ text, values }: Seen): Action | undefined {
    const table = STATUS_QUERY.exec(text)?.[1];
    if (!table) return undefined;
    return (exchange: Exchange) => {
      const ready = this.#isReady(values.join('.'));
      exchange.request = withText(exchange.request, text.replace('system_schema_mcs', 'system_schema'));
      exchange.forward((response) => {
        if (table === 'keyspaces') exchange.respond(ready ? response : withoutRows(response));
        else exchange.respond(withColumn(response, 'status', Buffer.from(ready ? 'ACTIVE' : 'CREATING')));
      });
    };
  }

  #isReady(name: string): boolean {
    return performance.now() >= (this.#readyAt.get(name) ?? 0);
  }

  #unreadyIn(text: string): string | undefined {
    const made = nameIn(CREATES, text).join('.');
    const isNamed = (name: string) => name.split('.').every((part) => new RegExp(`\\b${part}\\b`).test(text));
    return [...this.#readyAt.keys()].find((name) => name !== made && !this.#isReady(name) && isNamed(name));
  }
}
