// Settings in a form that can go to another machine: files by their content, and functions by their text.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { SettingsInput } from '../config/resolve-settings.js';
import { CLUSTER_SETTINGS, SETTING_GROUPS, SETTINGS, type Setting } from '../config/setting-table.js';
import type { ClusterSettings, ComputedConfig, Settings } from '../config/settings.js';
import { holdsPrivateKey } from '../session/connect/pem.js';
import { reviveFunction } from './portable-function.js';

type Values = Readonly<Record<string, unknown>>;
type Table = Readonly<Record<string, Setting>>;
type ByName<T> = Readonly<Record<string, T>>;

interface PackedCluster {
  readonly values: Values;
  /** By setting, in base64. */
  readonly files: ByName<string>;
}

export interface Shipment extends PackedCluster {
  readonly clusters: ByName<PackedCluster>;
  /** By table and field. */
  readonly computed: ByName<ByName<Omit<ComputedConfig, 'value'> & { readonly source: string }>>;
  readonly spark: Pick<NonNullable<Settings['spark']>, 'tasks' | 'port'>;
}

const SECRETS: ReadonlySet<string> = new Set(['password', 'tlsKey', 'secureConnectBundle']);

/** A certificate's file may have the private key in it too. */
const isSecret = (cluster: ClusterSettings, key: string): boolean =>
  SECRETS.has(key) || (key === 'tlsCert' && holdsKey(cluster.tlsCert));

function holdsKey(path: string | undefined): boolean {
  const content = path === undefined ? undefined : contentOf(path);
  return content ? holdsPrivateKey(content) : path !== undefined;
}

const mapValues = <From, To>(record: ByName<From>, change: (value: From, name: string) => To): Record<string, To> =>
  Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(value, name)]));

/** A file that cannot be read stays a path, and whoever needs it reports that. */
function contentOf(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}

function packCluster(cluster: ClusterSettings, table: Table, withSecrets: boolean): PackedCluster {
  const [values, files]: [Record<string, unknown>, Record<string, string>] = [{}, {}];
  for (const [key, value] of Object.entries(cluster)) {
    if (!Object.hasOwn(table, key) || key in SETTING_GROUPS.Server || (!withSecrets && isSecret(cluster, key)))
      continue;
    // Beside a bundle they are only the default, and would be refused.
    if (key === 'contactPoints' && cluster.secureConnectBundle) continue;
    const content = table[key]?.takes === 'file' && typeof value === 'string' ? contentOf(value) : undefined;
    if (content === undefined) values[key] = value;
    else files[key] = content.toString('base64');
  }
  return { values, files };
}

/** What jobs need of the settings. Roles stay behind, since a stored job has its caller's rules in it. */
export const pack = (settings: Settings, { withSecrets }: { withSecrets: boolean }): Shipment => ({
  ...packCluster(settings, SETTINGS, withSecrets),
  clusters: mapValues(settings.clusters, (cluster) => packCluster(cluster, CLUSTER_SETTINGS, withSecrets)),
  computed: mapValues(settings.tables, ({ computed = {} }) =>
    mapValues(computed, ({ type, needs, value }) => ({ type, needs, source: String(value) })),
  ),
  spark: { tasks: settings.spark?.tasks, port: settings.spark?.port },
});

/** The settings that `pack` would leave out as secrets, such as `clusters.azure.password`. */
export const secretsIn = (settings: Settings): string[] =>
  [
    ['', settings] as const,
    ...Object.entries(settings.clusters).map(([name, one]) => [`clusters.${name}.`, one] as const),
  ].flatMap(([at, cluster]) =>
    Object.entries(cluster).flatMap(([key, value]) => (value && isSecret(cluster, key) ? at + key : [])),
  );

/** In a folder that only this user can read, and that goes when this process ends. */
function writePrivately(name: string, content: string): string {
  const folder = mkdtempSync(join(tmpdir(), 'cqlgate-task-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  writeFileSync(join(folder, name), content, 'base64');
  return join(folder, name);
}

const unpackCluster = ({ values, files }: PackedCluster): Values => ({
  ...values,
  ...mapValues(files, (content, key) => writePrivately(key, content)),
});

/** `onOutsideName` hears of a computed field that uses something which stayed in the configuration file. */
export const unpack = (shipment: Shipment, onOutsideName: (field: string, name: string) => void): SettingsInput => ({
  ...unpackCluster(shipment),
  clusters: mapValues(shipment.clusters, unpackCluster),
  tables: mapValues(shipment.computed, (fields) => ({
    computed: mapValues(fields, ({ type, needs, source }, field) => {
      return { type, needs, value: reviveFunction(source, (name) => onOutsideName(field, name)) };
    }),
  })),
  spark: shipment.spark,
});
