import { GatewayError } from '../base/errors.js';
import type { Observer } from '../base/events.js';
import { Operation } from '../base/operation.js';
import { type Cql, cql } from '../cql/statement.js';
import { ringOf } from '../cql/token-ring.js';
import { ClusterSession } from './cluster-session.js';
import { Connector } from './connect/connector.js';
import { openRoute } from './connect/open-route.js';
import { RequestRunner } from './requests/request-runner.js';
import { systemRows } from './requests/schema-requests.js';
import { detectProfile, type Evidence, profileBySettings } from './services/detect-profile.js';
import { PROFILES } from './services/profiles.js';
import type { ClusterInfo, Session, SessionSettings } from './session.js';

const SURVEY_TIMEOUT_MS = 30_000;

/** Connects to a cluster and finds out what it is. Fails with a `GatewayError` that names the cause. */
export async function openSession(settings: SessionSettings, observer: Observer): Promise<Session> {
  const expected = PROFILES[profileBySettings(settings) ?? 'cassandra'];
  const connector = new Connector(settings, await openRoute(settings, expected), expected, observer);
  await connector.open();
  const runner = new RequestRunner(settings, connector, expected, observer);
  try {
    const evidence = await survey(runner);
    runner.profile = detectProfile(settings, evidence);
    connector.adopt(runner.profile);
    if (settings.requestUnitsPerSecond !== undefined && runner.profile.throughputOption === undefined) {
      const message = `--request-units-per-second has no effect, since ${runner.profile.label} reports no charges.`;
      observer({ kind: 'warning', message });
    }
    const session = new ClusterSession(settings, runner, describeCluster(connector, evidence));
    await session.compareClocks();
    return session;
  } catch (error) {
    runner.close();
    await connector.close();
    throw error;
  }
}

async function survey(runner: RequestRunner): Promise<Evidence> {
  const operation = new Operation({ timeoutMs: SURVEY_TIMEOUT_MS });
  const ask = (statement: Cql) => systemRows(runner, operation, statement);
  // Not every service has these tables, or lets every user read them.
  const tryAsking = (statement: Cql) =>
    ask(statement).catch((error) => (error instanceof GatewayError ? [] : Promise.reject(error)));
  const major = Math.min(...runner.connector.hosts.map((host) => host.getCassandraVersion()[0] ?? Infinity));
  const [[local = {}], keyspaces, [filtering]] = await Promise.all([
    ask(cql`SELECT * FROM system.local WHERE key = 'local'`),
    tryAsking(cql`SELECT keyspace_name FROM system_schema.keyspaces`),
    major >= 4 ? tryAsking(cql`SELECT value FROM system_views.settings WHERE name = 'allow_filtering_enabled'`) : [],
  ]);
  return {
    local,
    keyspaces: keyspaces.map((row) => String(row.keyspace_name)),
    charges: operation.cost.requestCharge !== undefined,
    filteringDisabled: filtering?.value === 'false',
    major,
  };
}

function describeCluster(connector: Connector, { local }: Evidence): ClusterInfo {
  return {
    name: String(local.cluster_name ?? ''),
    releaseVersion: String(local.release_version ?? ''),
    ring: ringOf(String(local.partitioner)),
    localNodes: () => connector.localNodes(),
    get localDc() {
      return connector.localDc;
    },
    get hostIds() {
      return connector.hosts.flatMap(({ hostId }) => (hostId ? [String(hostId)] : []));
    },
    get nodesByDc() {
      const counts = new Map<string, number>();
      for (const { datacenter } of connector.hosts) counts.set(datacenter, (counts.get(datacenter) ?? 0) + 1);
      return counts;
    },
  };
}
