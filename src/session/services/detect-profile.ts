import type { ClusterSettings, ProfileName } from '../../config/settings.js';
import { parseContactPoint } from '../connect/contact-points.js';
import type { Profile } from './profile.js';
import { PROFILES } from './profiles.js';

const HOST_NAMES: readonly (readonly [RegExp, ProfileName])[] = [
  [/\.cassandra\.cosmos(db)?\.(azure\.(com|cn|us)|windows\.net)\.?$/i, 'cosmos'],
  [/(^|\.)cassandra(-fips)?\.[a-z\d-]+\.((vpce\.)?amazonaws\.com(\.cn)?|api\.aws)\.?$/i, 'keyspaces'],
  [/\.scylla\.cloud\.?$/i, 'scylla'],
];

/** The service as far as the settings tell, before there is a connection. */
export function profileBySettings({ profile, contactPoints, sigv4 }: ClusterSettings): ProfileName | undefined {
  if (sigv4 !== undefined) return profile ?? 'keyspaces';
  const hosts = contactPoints.map((point) => parseContactPoint(point).host);
  return profile ?? HOST_NAMES.find(([pattern]) => hosts.some((host) => pattern.test(host)))?.[1];
}

/** What a cluster says of itself. */
export interface Evidence {
  /** The row of `system.local`. */
  readonly local: Readonly<Record<string, unknown>>;
  readonly keyspaces: readonly string[];
  /** Whether its answers came with a `RequestCharge`. */
  readonly charges: boolean;
  readonly filteringDisabled: boolean;
  /** The lowest major release among the nodes. */
  readonly major: number;
}

function profileByEvidence({ local, keyspaces, charges }: Evidence): ProfileName {
  if (charges || keyspaces.includes('system_cosmos')) return 'cosmos';
  const amazon = local.cluster_name === 'Amazon Keyspaces' || String(local.partitioner).startsWith('com.amazonaws.');
  if (amazon || keyspaces.includes('system_schema_mcs')) return 'keyspaces';
  return 'supported_features' in local || keyspaces.includes('system_distributed_everywhere') ? 'scylla' : 'cassandra';
}

/** ScyllaDB's tablets take no conditional writes before 2025.4, and a release without tablets refuses the option. */
const hasTablets = ({ local }: Evidence): boolean => String(local.supported_features).split(',').includes('TABLETS');

/** The service's row of the table, fitted to this cluster and the settings. */
export function detectProfile(settings: ClusterSettings, evidence: Evidence): Profile {
  const profile = PROFILES[profileBySettings(settings) ?? profileByEvidence(evidence)];
  return {
    ...profile,
    batchRows: Math.min(settings.batchRows ?? profile.batchRows, profile.maxBatchStatements),
    batchBuffer: settings.batchBuffer,
    filtering: profile.filtering && !evidence.filteringDisabled,
    ...(hasTablets(evidence) ? { conditionalKeyspaceOptions: { tablets: { enabled: false } } } : {}),
    ...(profile.times === 'element' && evidence.major < 5 ? { times: 'cell', missingTypes: ['vector'] } : {}),
  };
}
