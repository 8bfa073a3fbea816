import type { Caller } from '../../base/caller.js';
import { Refusal } from '../reply.js';

export interface Identity {
  readonly caller: Caller;
  /** When the credentials stop being valid, in milliseconds since the epoch. */
  readonly expiresAt?: number;
}

export const unauthenticated = (message: string, hint?: string): Refusal =>
  new Refusal(401, message, { code: 'UNAUTHENTICATED', hint }, { 'www-authenticate': 'Bearer' });

export const invalidCredentials = (): Refusal => unauthenticated('The key or token is not valid.');

export const tokenExpired = (): Refusal => unauthenticated('The token has expired.', 'Get a new token.');

/** A longer delay makes `setTimeout` fire at once. */
const MAX_DELAY_MS = 2 ** 31 - 1;

/** Calls `listener` when the credentials expire. Returns the function that stops waiting. */
export function onExpiry({ expiresAt }: Identity, listener: () => void): () => void {
  let timer: NodeJS.Timeout | undefined;
  const wait = (until: number): void => {
    const check = () => (Date.now() >= until ? listener() : wait(until));
    timer = setTimeout(check, Math.max(0, Math.min(until - Date.now(), MAX_DELAY_MS)));
  };
  if (expiresAt !== undefined) wait(expiresAt);
  return () => clearTimeout(timer);
}
