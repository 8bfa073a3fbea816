import { badInput, unsupported } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import { createKeyspaceStatement, type KeyspaceDefinition } from '../../cql/schema-statements.js';
import { cql, identifier, NOTHING } from '../../cql/statement.js';
import type { Profile } from '../../session/services/profile.js';
import { checkName, NO_CHANGE, type SchemaChange, throughputOptions } from './change.js';
import { checkDistinct } from './columns.js';

export interface DataCenterReplicas {
  readonly name: string;
  readonly factor: number;
}

export interface Replication {
  /** For every data center. */
  readonly factor?: number | null | undefined;
  readonly dataCenters?: readonly DataCenterReplicas[] | null | undefined;
}

export interface NewKeyspace {
  readonly name: string;
  readonly replication: Replication | undefined;
  readonly throughput: number | undefined;
  readonly ifNotExists: boolean;
}

/** A session is one. */
export interface KeyspaceService {
  readonly profile: Profile;
  readonly cluster: { readonly nodesByDc: ReadonlyMap<string, number> };
}

const USUAL_REPLICAS = 3;

export function planCreateKeyspace(request: NewKeyspace, exists: boolean, service: KeyspaceService): SchemaChange {
  const { name, ifNotExists } = request;
  checkName('keyspace', name);
  const replication = replicationFor(request.replication, service);
  const options = throughputOptions(request.throughput, service.profile);
  if (!exists)
    return {
      statements: [createKeyspaceStatement({ name, replication, options, ifNotExists })],
      certain: !ifNotExists,
    };
  if (ifNotExists) return NO_CHANGE;
  throw badInput(`The keyspace "${name}" exists already.`, 'Choose another name, or give ifNotExists: true.');
}

function replicationFor(
  wanted: Replication | undefined,
  { profile, cluster: { nodesByDc } }: KeyspaceService,
): KeyspaceDefinition['replication'] {
  if (profile.replicationClass !== undefined) {
    if (wanted) throw unsupported(`${profile.label} decides on replication itself.`, 'Leave out replication.');
    return { class: profile.replicationClass };
  }
  if (wanted?.dataCenters && typeof wanted.factor === 'number')
    throw badInput('replication takes factor or dataCenters, not both.');
  const centers =
    wanted?.dataCenters ??
    [...nodesByDc].map(([name, nodes]) => ({ name, factor: wanted?.factor ?? Math.min(USUAL_REPLICAS, nodes) }));
  const names = centers.map(({ name }) => name);
  checkDistinct(names, 'dataCenters');
  const unknown = names.find((name) => !nodesByDc.has(name));
  if (unknown !== undefined)
    throw badInput(`The cluster has no data center "${unknown}".`, didYouMean(unknown, nodesByDc.keys()));
  if (centers.length === 0 || centers.some(({ factor }) => factor < 1))
    throw badInput('replication needs at least one replica, in each data center that it names.');
  return { class: 'NetworkTopologyStrategy', ...Object.fromEntries(centers.map(({ name, factor }) => [name, factor])) };
}

export const planDropKeyspace = (name: string, ifExists: boolean): SchemaChange => ({
  statements: [cql`DROP KEYSPACE ${ifExists ? cql`IF EXISTS ` : NOTHING}${identifier(name)}`],
  certain: !ifExists,
  shows: ({ tables }) => tables.size === 0,
});
