// Astra's secure connect bundle: a zip file with a CA, a client certificate and the address of a metadata service. That
// service names the nodes and a proxy, which passes each connection to the node that its TLS server name asks for.
import { get } from 'node:https';
import { json } from 'node:stream/consumers';
import type { ConnectionOptions } from 'node:tls';
import AdmZip from 'adm-zip';
import { badInput } from '../../base/errors.js';
import { decodeText } from '../../config/read-text.js';
import type { ClusterSettings } from '../../config/settings.js';
import { passwordSignIn } from '../wire/driver-seam.js';
import { BUNDLE_UNREACHABLE, Unreachable } from './connect-failure.js';
import { parseContactPoint, resolveContactPoints } from './contact-points.js';
import type { Route } from './route.js';
import { readFileOf, type TlsFile, tlsOptions } from './tls-options.js';

const METADATA_TIMEOUT_MS = 5000;
const MAX_ENTRY_BYTES = 2 ** 20;
const MAX_PORT = 65_535;
const NODE_PORT = 9042;
const DOWNLOAD = 'Give the zip file as it was downloaded from the Astra portal.';

interface BundleConfig {
  readonly host: string;
  readonly port: number;
  /** Older bundles have them. */
  readonly username?: string | undefined;
  readonly password?: string | undefined;
}

interface ContactInfo {
  readonly local_dc?: string;
  readonly contact_points: readonly string[];
  readonly sni_proxy_address: string;
}

/** Gives the function that takes a file out of the bundle. One that was unpacked and zipped again has them in a folder. */
function openBundle(path: string): (name: string) => TlsFile {
  const { bytes, what } = readFileOf('--secure-connect-bundle', path);
  const unzip = <T>(read: () => T): T => {
    try {
      return read();
    } catch {
      throw badInput(`${what} is not a zip file, or is damaged.`, DOWNLOAD);
    }
  };
  const entries = unzip(() => new AdmZip(bytes).getEntries());
  return (name) => {
    const entry = entries.find(({ entryName }) => entryName.split(/[/\\]/).at(-1) === name);
    if (!entry || entry.header.size > MAX_ENTRY_BYTES) throw badInput(`${what} holds no ${name}.`, DOWNLOAD);
    return { bytes: unzip(() => entry.getData()), what: `${name} in ${path}` };
  };
}

function readConfig({ bytes, what }: TlsFile): BundleConfig {
  try {
    const { host, port, username, password } = JSON.parse(decodeText(bytes, what));
    const login = typeof username === 'string' && typeof password === 'string' ? { username, password } : {};
    if (typeof host === 'string' && /^\d+$/.test(port) && port <= MAX_PORT)
      return { host, port: Number(port), ...login };
  } catch {
    // The parser's message may quote the file, which holds passwords.
  }
  throw badInput(`${what} does not give a host and a port.`, DOWNLOAD);
}

function askMetadata({ host, port }: BundleConfig, tls: ConnectionOptions): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const signal = AbortSignal.timeout(METADATA_TIMEOUT_MS);
    get({ ...tls, host, port, path: '/metadata', agent: false, signal }, (response) => {
      if (response.statusCode === 200) return void json(response).then(resolve, () => resolve(undefined));
      response.destroy();
      reject(
        new Unreachable(`its metadata service answered with the status ${response.statusCode}`, BUNDLE_UNREACHABLE),
      );
    }).on('error', (error) =>
      reject(signal.aborted ? new Unreachable('it did not answer in time', BUNDLE_UNREACHABLE) : error),
    );
  });
}

function contactInfoIn(metadata: unknown): ContactInfo {
  const info = (metadata as { contact_info?: Partial<ContactInfo> } | undefined)?.contact_info;
  if (
    typeof info?.sni_proxy_address === 'string' &&
    Array.isArray(info.contact_points) &&
    info.contact_points.length > 0
  )
    return info as ContactInfo;
  throw new Unreachable('its metadata service names no nodes', BUNDLE_UNREACHABLE);
}

export function bundleRoute(path: string, settings: ClusterSettings): Route {
  const file = openBundle(path);
  const config = readConfig(file('config.json'));
  // The proxy's name joins them once it is known: it is dialled by address, and asked for a node's id.
  const hosts = [config.host];
  const tls = tlsOptions(hosts, { ca: file('ca.crt'), cert: file('cert'), key: file('key') });
  let attempts = 0;
  return {
    points: [{ host: config.host, port: config.port }],
    port: NODE_PORT,
    tls,
    signIn: passwordSignIn(settings.username === undefined ? config : settings),
    async locate() {
      const info = contactInfoIn(await askMetadata(config, tls));
      const proxy = parseContactPoint(info.sni_proxy_address);
      hosts[1] = proxy.host;
      // Where a name has addresses of both kinds, it is the IPv4 ones that every network reaches.
      const all = await resolveContactPoints([proxy], NODE_PORT);
      const v4 = all.filter((address) => !address.startsWith('['));
      const addresses = v4.length > 0 ? v4 : all;
      return {
        addresses: info.contact_points,
        proxy: addresses[attempts++ % addresses.length],
        localDc: info.local_dc,
      };
    },
  };
}
