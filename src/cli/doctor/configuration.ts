// What `serve` would refuse in the settings, and what it would allow though it is risky.
import type { Observer } from '../../base/events.js';
import type { Settings } from '../../config/settings.js';
import { openBackend } from '../../gateway/open-backend.js';
import { checkExposure } from '../../gateway/start-server.js';
import { createAuthenticator } from '../../server/access/authenticate.js';
import { isLoopback } from '../../server/access/origins.js';
import { readManifests } from '../../server/persisted/manifests.js';
import { parseContactPoint } from '../../session/connect/contact-points.js';
import { type Finding, failureOf, ok, warning } from './finding.js';

export interface Circumstances {
  /** Whether the connection is encrypted, if it got that far. */
  readonly tls: boolean | undefined;
  /** Every keyspace to serve was found, so the settings can be held against its tables. */
  readonly servable: boolean;
}

function risksOf(settings: Settings, tls: boolean | undefined): Finding[] {
  const { auth, host, username, password } = settings;
  const exposed = !isLoopback(host) || settings.allowAnonymous;
  const remote = settings.contactPoints.some((point) => !isLoopback(parseContactPoint(point).host));
  const risks: readonly (readonly [present: boolean, text: string, fix: string])[] = [
    [
      !auth && settings.allowAnonymous,
      `Anyone who reaches the gateway may read${settings.readOnly ? '' : ', write and delete'} every row.`,
      'Configure "auth", unless a proxy in front does that.',
    ],
    [!auth && settings.allowDdl, 'Without "auth", any caller may drop tables.', 'Leave out --allow-ddl.'],
    [
      !auth && settings.corsOrigin.includes('*'),
      'Without "auth", any web page that a user opens may call the gateway.',
      'Name the origins in --cors-origin.',
    ],
    [
      settings.allowSystemKeyspaces,
      'System keyspaces may be served, and they hold password hashes and the jobs of all callers.',
      'Leave out --allow-system-keyspaces.',
    ],
    [
      auth?.jwt !== undefined && !auth.jwt.requireExpiry,
      'A token without "exp" is accepted for ever.',
      'Set auth.jwt.requireExpiry.',
    ],
    [
      auth?.jwt?.jwksUrl !== undefined && auth.jwt.audience === undefined,
      'A token that the issuer made for another service is accepted.',
      'Set auth.jwt.audience.',
    ],
    [
      (exposed || auth !== undefined) && !settings.readOnly && !settings.strictVariables,
      'A forgotten variable can make a delete wider or a write unconditional.',
      'Give --strict-variables.',
    ],
    [
      username === 'cassandra' && password === 'cassandra',
      "The gateway signs in as Cassandra's default superuser, with the default password.",
      'Create a role for it, and change that password.',
    ],
    [tls === false && remote && password !== undefined, 'The password crosses the network in the clear.', 'Use TLS.'],
  ];
  return risks.flatMap(([present, text, fix]) => (present ? [warning(text, fix)] : []));
}

export async function checkConfiguration(settings: Settings, { tls, servable }: Circumstances): Promise<Finding[]> {
  const findings: Finding[] = [];
  const observer: Observer = (event) => {
    if (event.kind === 'warning') findings.push(warning(event.message));
  };
  const stepsOfServe = [
    async () => checkExposure(settings),
    () => readManifests(settings),
    () => createAuthenticator(settings.auth, observer),
    // Its warnings are of the clock and of replication, which have their own lines.
    async () => servable && (await openBackend(settings, () => {}, { jobs: false })).close(),
  ];
  for (const step of stepsOfServe) await step().catch((error) => findings.push(failureOf(error)));
  findings.push(...risksOf(settings, tls));
  return findings.length > 0 ? findings : [ok('No risk found.')];
}
