import { nearest } from '../base/suggest.js';
import { readConfig } from './read-config.js';
import type { SettingsInput } from './resolve-settings.js';
import { flagOf, SETTINGS, type SettingKey, variableOf } from './setting-table.js';

type Environment = Readonly<Record<string, string | undefined>>;

export interface Sources {
  /** The settings that the command takes from flags and variables. */
  readonly keys: readonly SettingKey[];
  /** By key, with the configuration's path under `config`. */
  readonly flags: Readonly<Record<string, unknown>>;
  readonly env: Environment;
}

/** Kubernetes and Docker links describe a service named cqlgate in variables such as CQLGATE_PORT=tcp://10.0.0.1:80. */
const isServiceLink = (name: string, value: string): boolean =>
  /_SERVICE_(HOST|PORT)|_PORT_\d+_/.test(name) || (name.endsWith('_PORT') && /^(tcp|udp|sctp):\/\//.test(value));

/** Compose and shells turn a variable that was never set into an empty one. */
function variable(env: Environment, name: string): string | undefined {
  const value = env[name];
  return value && !isServiceLink(name, value) ? value : undefined;
}

function layer(keys: readonly SettingKey[], nameOf: (key: string) => string, read: (key: string) => unknown) {
  const given = keys.filter((key) => read(key) !== undefined);
  return Object.fromEntries(given.map((key) => [key, SETTINGS[key].check(read(key), nameOf(key))])) as SettingsInput;
}

/** A connection string stands for a host and its credentials, which must not be mixed with a weaker source's. */
export function override(weaker: SettingsInput, stronger: SettingsInput): SettingsInput {
  const replaced = {
    ...((stronger.contactPoints || stronger.connectionString) && { secureConnectBundle: undefined }),
    ...(stronger.secureConnectBundle && { contactPoints: undefined, connectionString: undefined }),
    ...(stronger.contactPoints && { connectionString: undefined }),
    ...(stronger.connectionString && {
      contactPoints: undefined,
      username: undefined,
      password: undefined,
      tls: undefined,
    }),
  };
  return { ...weaker, ...replaced, ...stronger };
}

/** Each setting from its flag, else its variable, else the configuration file. An error names the source at fault. */
export async function gatherSettings({ keys, flags, env }: Sources): Promise<SettingsInput> {
  const fromFlags = layer(keys, flagOf, (key) => flags[key]);
  const fromEnv = layer(keys, variableOf, (key) => (key in fromFlags ? undefined : variable(env, variableOf(key))));
  const path = (flags.config as string | undefined) ?? variable(env, variableOf('config'));
  return [fromEnv, fromFlags].reduce(override, path === undefined ? {} : await readConfig(path));
}

/** Warnings about variables that look like misspelled settings. Others set variables too, so none stops a start. */
export function misspelledVariables(env: Environment): string[] {
  const known = [...Object.keys(SETTINGS), 'config'].map(variableOf);
  const bare = (name: string) => name.slice('CQLGATE_'.length);
  return Object.keys(env)
    .filter((name) => /^CQLGATE_(?!TEST_)/.test(name) && !known.includes(name) && variable(env, name))
    .flatMap((name) => {
      const meant = nearest(bare(name), known.map(bare));
      return meant ? [`${name} is not a setting, and is ignored. Did you mean CQLGATE_${meant}?`] : [];
    });
}
