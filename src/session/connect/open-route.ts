import type { ClusterSettings } from '../../config/settings.js';
import type { Profile } from '../services/profile.js';
import { passwordSignIn } from '../wire/driver-seam.js';
import { parseContactPoint, resolveContactPoints } from './contact-points.js';
import type { Route } from './route.js';
import { readTlsFiles, tlsOptions } from './tls-options.js';

/** Reads and checks the files and credentials that the settings name. It does not connect to the database. */
export async function openRoute(settings: ClusterSettings, profile: Profile): Promise<Route> {
  const { secureConnectBundle, sigv4, tlsCa, tlsCert } = settings;
  if (secureConnectBundle !== undefined)
    return (await import('./bundle.js')).bundleRoute(secureConnectBundle, settings);
  const points = settings.contactPoints.map(parseContactPoint);
  const port = points[0]?.port ?? profile.port;
  const secure = settings.tls ?? (profile.tls || tlsCa !== undefined || tlsCert !== undefined);
  const hosts = points.map(({ host }) => host);
  return {
    points,
    port,
    tls: secure ? tlsOptions(hosts, readTlsFiles(settings)) : undefined,
    signIn: sigv4 === undefined ? passwordSignIn(settings) : await (await import('./sigv4.js')).sigv4SignIn(sigv4),
    locate: async (known) => ({ addresses: await resolveContactPoints([...points, ...known], port) }),
  };
}
