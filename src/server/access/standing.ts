import { createHash } from 'node:crypto';
import type { Caller } from '../../base/caller.js';
import type { AuthConfig, RateConfig, RoleConfig } from '../../config/settings.js';

/** What the server holds a caller to. */
export interface Standing {
  /** Equal for callers who see the same rows: those of one role who agree in the claims that its rules use. */
  readonly scope: string;
  /** Equal for one identity within one scope. */
  readonly key: string;
  readonly rate: RateConfig | undefined;
  readonly trustedOnly: boolean;
}

const OPEN: Standing = { scope: '', key: 'anonymous', rate: undefined, trustedOnly: false };

const claimsUsedBy = ({ tables }: RoleConfig): string[] =>
  Object.values(tables).flatMap(({ rows = {} }) => Object.values(rows).map(({ claim }) => claim));

function standingIn(config: RoleConfig, { role, id, claims }: Caller): Standing {
  const used = [...new Set(claimsUsedBy(config))].map((name) => (Object.hasOwn(claims, name) ? claims[name] : null));
  // A key's claims may hold a bigint.
  const text = JSON.stringify([role, used], (_, value) => (typeof value === 'bigint' ? String(value) : value));
  const scope = createHash('sha256').update(text).digest('base64url').slice(0, 22);
  return { scope, key: `${id} ${scope}`, rate: config.rate, trustedOnly: config.trustedOnly === true };
}

/** A caller is the same object for as long as its key or token is remembered, so its standing is worked out once. */
export function standings(auth: AuthConfig | undefined): (caller: Caller) => Standing {
  if (!auth) return () => OPEN;
  const known = new WeakMap<Caller, Standing>();
  return (caller) => {
    let standing = known.get(caller);
    if (!standing) {
      standing = standingIn(auth.roles[caller.role as string] as RoleConfig, caller);
      known.set(caller, standing);
    }
    return standing;
  };
}
