/** Who is asking. */
export interface Caller {
  /** A role of the configuration's `auth`; undefined on a gateway without `auth`. */
  readonly role: string | undefined;
  /** Tells callers apart, across requests and gateways, without giving away a secret. It names the owner of a job. */
  readonly id: string;
  /** What row rules compare with. */
  readonly claims: Readonly<Record<string, unknown>>;
}

export const ANONYMOUS: Caller = { role: undefined, id: 'anonymous', claims: {} };
