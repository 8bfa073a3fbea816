import { type Check, objectOf, pathTo, recordOf, refine, refusal } from './check.js';
import { checkAuth } from './check-auth.js';
import { checkFunctions } from './check-functions.js';
import { checkSpark } from './check-spark.js';
import { checkTables, checkViews } from './check-tables.js';
import { parseConnectionString } from './connection-string.js';
import { fromCqlshrc } from './cqlshrc.js';
import { CLUSTER_SETTINGS, SETTINGS, type Setting } from './setting-table.js';
import type { ApiKeyConfig, AuthConfig, ClusterSettings, JwtConfig, Settings } from './settings.js';
import { checkWayIn, keyspacesEndpoint } from './ways-in.js';

/** Every field is optional and may be undefined, as `process.env.NAME` may be. A list may be one string with commas. */
type Given<T> = { readonly [K in keyof T]?: (T[K] extends readonly string[] ? T[K] | string : T[K]) | undefined };

export interface ClusterInput extends Given<ClusterSettings> {
  /** As the Azure portal shows it. `contactPoints`, `username`, `password` and `tls` override its parts. */
  readonly connectionString?: string | undefined;
  /** The path of cqlsh's settings, which fill in what is not given otherwise. */
  readonly cqlshrc?: string | undefined;
}

interface AuthInput extends Pick<AuthConfig, 'roles'> {
  /** A key that is undefined is refused at start. */
  readonly apiKeys?: readonly (Omit<ApiKeyConfig, 'key'> & { readonly key: string | undefined })[];
  readonly jwt?: Given<JwtConfig>;
}

/** The shape of a configuration file, and of the settings that `createGateway` takes. */
export interface SettingsInput
  extends ClusterInput,
    Given<Omit<Settings, keyof ClusterSettings | 'clusters' | 'auth'>> {
  /** Other clusters that tables may be copied to. */
  readonly clusters?: Readonly<Record<string, ClusterInput>> | undefined;
  readonly auth?: AuthInput | undefined;
}

type Table = Readonly<Record<string, Setting>>;

const column = <T>(table: Table, pick: (setting: Setting) => T): Record<string, T> =>
  Object.fromEntries(
    Object.entries(table)
      .map(([key, setting]) => [key, pick(setting)])
      .filter(([, value]) => value !== undefined),
  );

const checksOf = (table: Table) => column(table, (setting) => setting.check);

const checkCluster = refine(objectOf<Record<string, unknown>>(checksOf(CLUSTER_SETTINGS)), (cluster, at) => {
  // An unset variable must not turn a remote cluster into the default, which is this machine.
  if (!['contactPoints', 'connectionString', 'secureConnectBundle', 'sigv4', 'cqlshrc'].some((key) => cluster[key])) {
    throw refusal(`${at} needs contactPoints or connectionString.`);
  }
});

/** Checks each setting that is given, on its own, and fills in nothing. */
export const checkSettings: Check<SettingsInput> = objectOf<Record<string, unknown>>({
  ...checksOf(SETTINGS),
  clusters: recordOf(checkCluster),
  tables: checkTables,
  views: checkViews,
  functions: checkFunctions,
  auth: checkAuth,
  spark: checkSpark,
});

function withCqlshrc({ cqlshrc, ...given }: SettingsInput): SettingsInput {
  return cqlshrc === undefined ? given : { ...checkSettings(fromCqlshrc(cqlshrc, given), ''), ...given };
}

function complete<T extends ClusterSettings>(table: Table, input: ClusterInput, at: string): T {
  checkWayIn(input, at);
  const { connectionString, ...given } = input;
  const settings = {
    ...column(table, (setting) => setting.default),
    ...(connectionString && parseConnectionString(connectionString, pathTo(at, 'connectionString'))),
    ...(given.sigv4 && { contactPoints: [keyspacesEndpoint(given.sigv4)] }),
    ...((given.tlsCa || given.tlsCert) && { tls: true }),
    ...given,
  } as T;
  if (!settings.username !== !settings.password) {
    throw refusal(`${pathTo(at, 'username')} and ${pathTo(at, 'password')} must be given together.`);
  }
  return settings;
}

/** Checks settings and fills in the defaults. It reads no variable, and no file but a `cqlshrc`. */
export function resolveSettings(input: SettingsInput, { needsKeyspace = true } = {}): Settings {
  const checked = withCqlshrc(checkSettings(input, ''));
  if (needsKeyspace && !checked.keyspace?.length) {
    throw refusal('No keyspace is named.', 'Give --keyspace, CQLGATE_KEYSPACE, or keyspace in the configuration.');
  }
  const { jobsCluster } = checked;
  if (jobsCluster !== undefined && !Object.hasOwn(checked.clusters ?? {}, jobsCluster))
    throw refusal(`jobsCluster is "${jobsCluster}", and the configuration's clusters have no such entry.`);
  const clusters = recordOf((given, at) => {
    const { keyspace, ...cluster } = withCqlshrc(given as ClusterInput);
    return complete(CLUSTER_SETTINGS, cluster, at);
  });
  return {
    ...complete<Settings>(SETTINGS, checked, ''),
    clusters: clusters(checked.clusters ?? {}, 'clusters'),
    tables: checked.tables ?? checkTables({}, 'tables'),
    views: checked.views ?? checkViews({}, 'views'),
    functions: checked.functions ?? {},
  };
}
