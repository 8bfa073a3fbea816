import { badInput } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import type { Settings } from '../../config/settings.js';
import { openBackend } from '../../gateway/open-backend.js';
import type { SchemaFormat } from '../../graphql/api.js';
import { terminalObserver } from '../terminal/terminal.js';

function checkRole(role: string, { auth }: Settings): void {
  if (!auth) throw badInput('--role needs a --config file with auth.roles.');
  const roles = Object.keys(auth.roles);
  if (roles.includes(role)) return;
  throw badInput(`There is no role "${role}".`, didYouMean(role, roles) ?? `The roles are ${roles.join(', ')}.`);
}

/** The schema of the first keyspace, which is the one at /graphql: as `role` sees it, or else whole. */
export async function schemaText(settings: Settings, role: string | undefined, format: SchemaFormat): Promise<string> {
  if (role !== undefined) checkRole(role, settings);
  const backend = await openBackend(settings, terminalObserver(), { jobs: false });
  try {
    return await backend.api.endpoint(settings.keyspace[0] as string, role).print(format);
  } finally {
    await backend.close();
  }
}
