import type { Settings } from '../../config/settings.js';

export interface LoggedError {
  readonly type: string;
  readonly message: string;
  readonly code?: string | number;
  readonly stack?: readonly string[];
  readonly cause?: LoggedError;
}

const HIDDEN = '[redacted]';
const MAX_CAUSES = 4;

/** Where the messages of V8, Node, graphql-js and Cassandra put a value. */
const VALUES = [
  // From the first quote to the last, since a value may hold quotes of its own. V8's name of a property stays.
  /(?<!\((?:reading|setting) |\w)["'`].*["'`](?<!\((?:reading|setting) '\w+')/gs,
  /(?<=\b(?:value:|(?:received|got|returned):?) )(?!\[redacted\]).+/gis,
  /(?<=Cannot convert ).+(?= to )/gs,
  /[[{(](?!redacted\]|reading |setting ).*[\]})]/gs,
  /\b[\w.+-]*\d[\w.:+-]*/g,
];

export function secretsOf(settings: Settings): string[] {
  const passwords = [settings, ...Object.values(settings.clusters)].map(({ password }) => password);
  const keys = settings.auth?.apiKeys?.map(({ key }) => key) ?? [];
  return [...passwords, ...keys, settings.auth?.jwt?.secret].filter((secret): secret is string => Boolean(secret));
}

function redact(message: string, secrets: readonly string[]): string {
  const withoutSecrets = secrets.reduce((text, secret) => text.replaceAll(secret, HIDDEN), message);
  // A quote whose end was cut off would not be recognised.
  const short = withoutSecrets.length > 500 ? `${withoutSecrets.slice(0, 500)}"` : withoutSecrets;
  return VALUES.reduce((text, pattern) => text.replace(pattern, HIDDEN), short);
}

/** An error as it may be logged: its kind, its frames and its causes, with what looks like a value taken out. */
export function loggable(error: unknown, secrets: readonly string[], causes = MAX_CAUSES): LoggedError {
  if (!(error instanceof Error)) return { type: typeof error, message: HIDDEN };
  const { code } = error as { code?: unknown };
  const frames = (error.stack ?? '').replace(error.message, '').split('\n');
  return {
    type: error.name,
    message: redact(error.message, secrets),
    code: typeof code === 'string' || typeof code === 'number' ? code : undefined,
    stack: frames.filter((line) => line.startsWith('    at ')).map((line) => line.trim()),
    cause: error.cause === undefined || causes === 0 ? undefined : loggable(error.cause, secrets, causes - 1),
  };
}
