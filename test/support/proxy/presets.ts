import cassandra from 'cassandra-driver';
import { Account, type AccountOptions, TABLETS_OFF } from './accounts.js';
import { type Action, emptyPage, error, overloaded, readTimeout, writeTimeout } from './actions.js';
import type { Seen } from './decode.js';
import type { Exchange } from './exchange.js';
import { COSMOS, type Column, KEYSPACES, type Refusal, SCYLLA } from './refusals.js';
import { bytes, int, messageOf, RESULT, rowsLayout, splice, withColumn, withPayload, withText } from './wire.js';

export type PresetName = 'cosmos' | 'keyspaces' | 'scylla';

export interface Preset {
  /** The name that the node gives its data center. */
  region: string | undefined;
  throttle(retryAfterMs?: number): Action;
  handle(exchange: Exchange): Promise<void>;
  close(): Promise<void>;
}

interface Service {
  refusals: Refusal[];
  throttle(retryAfterMs?: number): Action;
  /** A system keyspace that only this service has. */
  keyspace: string;
  /** Turns the service's own DDL into Cassandra's. */
  rewrite?(ddl: string): string;
  charges?: boolean;
}

const SCHEMA_CHANGE = 5;
const COSMOS_OPTION = String.raw`"?cosmosdb_\w+"?\s*=\s*\w+`;

const SERVICES: Record<PresetName, Service> = {
  cosmos: {
    refusals: COSMOS,
    throttle: overloaded,
    keyspace: 'system_cosmos',
    charges: true,
    rewrite: (ddl) =>
      ddl
        .replace(new RegExp(`\\s+AND\\s+${COSMOS_OPTION}`, 'gi'), '')
        .replace(new RegExp(`${COSMOS_OPTION}\\s+AND\\s+`, 'i'), '')
        // Something has to follow WITH.
        .replace(
          new RegExp(COSMOS_OPTION, 'i'),
          /^\s*\w+\s+KEYSPACE/i.test(ddl) ? 'durable_writes = true' : 'cdc = false',
        ),
  },
  keyspaces: {
    refusals: KEYSPACES,
    throttle: () => (exchange) => (exchange.seen.kind === 'read' ? readTimeout() : writeTimeout())(exchange),
    keyspace: 'system_schema_mcs',
    rewrite: (ddl) => ddl.replace("'SingleRegionStrategy'", "'SimpleStrategy', 'replication_factor': 1"),
  },
  scylla: {
    refusals: SCYLLA,
    throttle: () => error(0x1001, 'too many in-flight requests (configured via max_concurrent_requests_per_shard): 9'),
    keyspace: 'system_distributed_everywhere',
  },
};

/** Request units, by Microsoft's rules of thumb: 5 for a row written, and 1 and a little for a read. */
function chargeFor(seen: Seen, response: Buffer): Buffer {
  const charge = Buffer.alloc(8);
  charge.writeDoubleBE(seen.kind === 'write' ? 5 * seen.statements.length : 1 + Math.floor(response.length / 4096) / 4);
  return charge;
}

function withRow(response: Buffer, name: string): Buffer {
  const rows = rowsLayout(response);
  return rows
    ? splice(response, rows.countAt, rows.countAt + 4, int(rows.count + 1), bytes(Buffer.from(name)))
    : response;
}

/** Where throttling comes as a timeout, it would leave the fate of these unknown. */
const isUnrepeatable = ({ kind, text }: Seen) => kind === 'write' && /\bIF\b|[+-] \?|\? \+/.test(text);

export function presetFor(name: PresetName, target: string, calm: boolean, options: AccountOptions): Preset {
  const account = new Account(options);
  const service = SERVICES[name];
  const client = new cassandra.Client({
    contactPoints: [target],
    localDataCenter: 'datacenter1',
    isMetadataSyncEnabled: false,
    protocolOptions: { maxVersion: 4 },
  });
  let statements = 0;
  let pages = 0;

  async function columnsOf({ text }: Seen): Promise<Column[]> {
    const table = /^\s*SELECT\b.*\(.*\bFROM\s+"?(\w+)"?\."?(\w+)/is.exec(text)?.slice(1);
    const query = 'SELECT column_name AS name, kind, type FROM system_schema.columns';
    if (!table) return [];
    const { rows } = await client.execute(`${query} WHERE keyspace_name = ? AND table_name = ?`, table);
    return rows as unknown as Column[];
  }

  function trouble(seen: Seen): Action | undefined {
    if (calm || (seen.kind !== 'read' && seen.kind !== 'write') || isUnrepeatable(seen)) return undefined;
    if (++statements % 40 === 3) return service.throttle(10);
    const scans = seen.kind === 'read' && /\btoken\s*\(/i.test(seen.text) && !seen.afterEmptyPage;
    return scans && ++pages % 5 === 2 ? emptyPage() : undefined;
  }

  /** The system tables as the service would have them. */
  function disguise({ text }: Seen, response: Buffer): Buffer {
    if (/^SELECT keyspace_name FROM system_schema.keyspaces$/i.test(text)) return withRow(response, service.keyspace);
    if (!/^SELECT \* FROM system.local\b/i.test(text)) return response;
    const local = preset.region ? withColumn(response, 'data_center', Buffer.from(preset.region)) : response;
    return options.tablets ? withColumn(local, 'supported_features', Buffer.from('CDC,LWT,TABLETS')) : local;
  }

  function pass(exchange: Exchange): void {
    const { seen, request } = exchange;
    if (seen.kind === 'ddl' && seen.opcode === 'QUERY') {
      const ddl = options.tablets ? seen.text.replace(TABLETS_OFF, '') : seen.text;
      exchange.request = withText(request, service.rewrite?.(ddl) ?? ddl);
    }
    exchange.forward((original) => {
      if (original[4] === RESULT && messageOf(original).int() === SCHEMA_CHANGE) account.remember(seen);
      const response = seen.kind === 'system' ? disguise(seen, original) : original;
      const charged = service.charges && seen.kind !== 'other' && response[4] === RESULT;
      exchange.respond(charged ? withPayload(response, 'RequestCharge', chargeFor(seen, response)) : response);
    });
  }

  const preset: Preset = {
    region: undefined,
    throttle: service.throttle,
    close: () => client.shutdown(),
    async handle(exchange) {
      const { seen } = exchange;
      const columns = seen.opcode === 'PREPARE' ? await columnsOf(seen).catch(() => undefined) : [];
      if (!columns) return exchange.cut();
      const refusal = service.refusals.map((refuse) => refuse(seen, columns)).find(Boolean);
      const status = name === 'keyspaces' && account.status(seen);
      (refusal || account.refusal(seen) || status || trouble(seen) || pass)(exchange);
    },
  };
  return preset;
}
