import { extname } from 'node:path';
import { badInput, GatewayError } from '../base/errors.js';
import { decodeText, pathFrom, readBytes } from './read-text.js';
import { type ClusterInput, checkSettings, type SettingsInput } from './resolve-settings.js';
import { CLUSTER_FILES } from './ways-in.js';

async function parse(path: string): Promise<unknown> {
  const extension = extname(path).toLowerCase();
  if (!['.json', '.mjs'].includes(extension)) throw badInput(`The configuration ${path} must be a .json or .mjs file.`);
  const bytes = readBytes(path);
  const text = decodeText(bytes, path);
  if (extension === '.json') return (await import('./parse-json.js')).parseJson(text, path);
  return (await import('./import-config.js')).importConfig(path, text, bytes);
}

function check(value: unknown, path: string): SettingsInput {
  try {
    return checkSettings(value, '');
  } catch (error) {
    throw error instanceof GatewayError ? new GatewayError(`${path}: ${error.message}`, error.extensions) : error;
  }
}

/** The checked settings of a configuration file. A path in it is relative to the file. */
export async function readConfig(path: string): Promise<SettingsInput> {
  const config = check(await parse(path), path);
  const locate = <T extends ClusterInput>(cluster: T): T => {
    const files = [...CLUSTER_FILES, 'cqlshrc' as const].flatMap((key) =>
      cluster[key] ? [[key, pathFrom(path, cluster[key])]] : [],
    );
    return { ...cluster, ...Object.fromEntries(files) };
  };
  const clusters = Object.entries(config.clusters ?? {}).map(([name, cluster]) => [name, locate(cluster)]);
  return { ...locate(config), clusters: Object.fromEntries(clusters) };
}
