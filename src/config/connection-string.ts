import { contactPoint } from './addresses.js';
import { refusal } from './check.js';
import type { ClusterSettings } from './settings.js';

const FORM = 'The Azure portal shows it as HostName=...;Username=...;Password=...;Port=10350.';
const PARTS = ['HostName', 'Username', 'Password', 'Port'] as const;

type Connection = Required<Pick<ClusterSettings, 'contactPoints' | 'username' | 'password' | 'tls'>>;

/** Reads the connection string of a Cosmos DB for Cassandra account. No error repeats any of it. */
export function parseConnectionString(text: string, at: string): Connection {
  const parts = readParts(text, at);
  const need = (name: string): string => {
    const value = parts.get(name);
    if (!value) throw refusal(`${at} has no ${name}.`, FORM);
    return value;
  };
  const address = `${need('HostName')}:${parts.get('Port') ?? 10350}`;
  return {
    contactPoints: [contactPoint(address, `The HostName and Port of ${at}`)],
    username: need('Username'),
    password: need('Password'),
    tls: true,
  };
}

function readParts(text: string, at: string): Map<string, string> {
  // `docker run --env-file` and Windows' `set` keep the quotes around a value.
  const pairs = text.trim().replace(/^(["'])(.*)\1$/s, '$2');
  const parts = new Map<string, string>();
  for (const [index, pair] of pairs.split(';').entries()) {
    if (pair.trim() === '') continue;
    // The password is base64, so only the first `=` divides.
    const equals = pair.indexOf('=');
    const key = pair.slice(0, Math.max(equals, 0)).trim().toLowerCase();
    const name = PARTS.find((part) => part.toLowerCase() === key);
    if (key === 'accountendpoint') throw refusal(`${at} is for Cosmos DB's NoSQL API, not for Cassandra.`, FORM);
    if (!name) throw refusal(`Part ${index + 1} of ${at} is none of ${PARTS.join(', ')}.`, FORM);
    if (parts.has(name)) throw refusal(`${at} gives ${name} twice.`, FORM);
    parts.set(name, pair.slice(equals + 1).trim());
  }
  return parts;
}
