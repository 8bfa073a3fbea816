import { anyObject, recordOf } from '../../config/check.js';
import { gatherSettings, override } from '../../config/gather-settings.js';
import { resolveSettings, type SettingsInput } from '../../config/resolve-settings.js';
import { SETTINGS, type SettingKey } from '../../config/setting-table.js';
import type { Settings } from '../../config/settings.js';
import { type Shipment, unpack } from '../shipment.js';

/** Cluster by cluster, so that one can be given its password alone. */
function layered(weaker: SettingsInput, stronger: SettingsInput): SettingsInput {
  const clusters = { ...weaker.clusters };
  for (const [name, cluster] of Object.entries(recordOf(anyObject)(stronger.clusters ?? {}, 'clusters')))
    clusters[name] = override(clusters[name] ?? {}, cluster);
  return { ...override(weaker, stronger), clusters };
}

/**
 * A gateway's shipment is complete. A bundle's lacks the secrets, which come from the environment or from `overrides`,
 * the arguments of the notebook's call.
 */
export async function driverSettings(shipment: Shipment, overrides: SettingsInput | null): Promise<Settings> {
  const keys = Object.keys(SETTINGS) as SettingKey[];
  const given = overrides ? [await gatherSettings({ keys, flags: {}, env: process.env }), overrides] : [];
  // Only tasks compute fields.
  const input = given.reduce(
    layered,
    unpack(shipment, () => {}),
  );
  // Whoever runs this has the database's own password. Old jobs are for gateways to remove.
  return resolveSettings({ ...input, auth: undefined, jobKeepDays: undefined }, { needsKeyspace: false });
}
