import { didYouMean } from '../base/suggest.js';
import { httpUrl } from './addresses.js';
import {
  anyObject,
  arrayOf,
  boolean,
  integer,
  listOf,
  objectOf,
  oneOf,
  positive,
  recordOf,
  refine,
  refusal,
  text,
  wrongValue,
} from './check.js';
import { columnNames } from './check-tables.js';
import type { ApiKeyConfig, AuthConfig, GrantConfig, JwtConfig, RateConfig, RoleConfig } from './settings.js';

const tablePattern = refine(text, (pattern, at) => {
  if (!/^(\*|\w+\.(\*|[^.*]+))$/.test(pattern)) throw wrongValue(at, 'keyspace.table, keyspace.* or *');
});

const grant = objectOf<GrantConfig>(
  {
    allow: listOf(oneOf(['read', 'write', 'delete', 'copy', 'ddl', 'sql'])),
    hide: columnNames,
    rows: recordOf(objectOf<{ claim: string }>({ claim: text }, ['claim'])),
  },
  ['allow'],
);

const rate = objectOf<RateConfig>({ operationsPerSecond: positive, rowsPerSecond: positive, concurrent: integer(1) });

const role = objectOf<RoleConfig>(
  {
    maxScanRows: integer(1),
    rate,
    trustedOnly: boolean,
    allowWatchScans: boolean,
    spark: boolean,
    tables: recordOf(grant, tablePattern),
  },
  ['tables'],
);

const apiKey = objectOf<ApiKeyConfig>({ key: text, role: text, claims: anyObject }, ['key', 'role']);

const jwt = refine(
  objectOf<JwtConfig>({
    secret: text,
    jwksUrl: httpUrl,
    issuer: text,
    audience: text,
    algorithms: listOf(text),
    roleClaim: text,
    requireExpiry: boolean,
    clockToleranceSeconds: integer(0),
  }),
  ({ secret, jwksUrl }, at) => {
    if (!secret === !jwksUrl) throw refusal(`${at} needs exactly one of secret and jwksUrl.`);
  },
);

function checkCallers({ apiKeys = [], jwt, roles }: AuthConfig, at: string): void {
  if (apiKeys.length === 0 && !jwt) throw refusal(`${at} needs apiKeys or jwt, or nobody could call.`);
  const seen = new Set<string>();
  for (const [index, { key, role }] of apiKeys.entries()) {
    const entry = `${at}.apiKeys[${index}]`;
    const names = Object.keys(roles);
    if (seen.has(key)) throw refusal(`${entry}.key repeats an earlier key.`);
    if (!(role in roles)) {
      throw refusal(`${entry}.role is none of ${at}.roles (${names.join(', ')}).`, didYouMean(role, names));
    }
    seen.add(key);
  }
}

export const checkAuth = refine(
  objectOf<AuthConfig>({ apiKeys: arrayOf(apiKey), jwt, roles: recordOf(role) }, ['roles']),
  checkCallers,
);
