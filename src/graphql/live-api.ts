import type { Caller } from '../base/caller.js';
import type { Observer } from '../base/events.js';
import { Operation } from '../base/operation.js';
import type { Keyspace } from '../catalog/keyspace.js';
import { buildModel } from '../model/build-model.js';
import { checkNames } from '../model/check-names.js';
import { type Complain, refuse } from '../model/problems.js';
import type { Api, Endpoint } from './api.js';
import { buildSchema } from './build-schema.js';
import { once } from './builder.js';
import type { Context, Services } from './context.js';
import { examplesFor } from './examples.js';
import { RowLoader } from './read/row-loader.js';

/** Keeps a schema for each keyspace and role, and builds it anew when it is next needed after the keyspace changed. */
export class LiveApi implements Api {
  readonly keyspaces: readonly string[];
  readonly #endpoints = new WeakMap<Keyspace, Map<string | undefined, Endpoint>>();
  /** Every role and every rebuild would repeat a warning. */
  readonly #warned = new Set<string>();

  /** Throws if the configuration does not fit the keyspaces as they are now. */
  constructor(
    private readonly services: Services,
    private readonly observer: Observer,
  ) {
    const { settings, catalog } = services;
    this.keyspaces = settings.keyspace;
    const keyspaces = this.keyspaces.map((name) => catalog.keyspace(name));
    checkNames(keyspaces, settings, refuse);
    const roles = settings.auth ? Object.keys(settings.auth.roles) : [undefined];
    for (const keyspace of keyspaces) for (const role of roles) this.#endpointOf(keyspace, role, refuse);
  }

  endpoint(keyspace: string, role: string | undefined): Endpoint {
    return this.#endpointOf(this.services.catalog.keyspace(keyspace), role, this.#warn);
  }

  readonly #report: Observer = (event) => {
    if (event.kind === 'warning' && this.#warned.has(event.message)) return;
    if (event.kind === 'warning') this.#warned.add(event.message);
    this.observer(event);
  };

  readonly #warn: Complain = (key, problem) =>
    this.#report({
      kind: 'warning',
      message: `The configuration at ${key} no longer fits and is left out: ${problem}`,
    });

  #endpointOf(keyspace: Keyspace, role: string | undefined, complain: Complain): Endpoint {
    const known = this.#endpoints.get(keyspace)?.get(role);
    if (known) return known;
    const { settings } = this.services;
    const { schema, tables } = buildSchema(
      buildModel(keyspace, settings, role, complain),
      settings,
      this.#report,
      complain,
    );
    const limits = {
      timeoutMs: settings.timeoutMs,
      maxScanRows: settings.auth?.roles[role ?? '']?.maxScanRows ?? settings.maxScanRows,
    };
    const endpoint: Endpoint = {
      schema,
      examples: once(() => examplesFor(schema, tables)),
      print: async (format) => (await import('./print-schema.js')).printAs(format, { schema, tables }),
      begin: (caller) => this.#contextFor(endpoint, caller, new Operation(limits)),
    };
    this.#endpoints.set(
      keyspace,
      (this.#endpoints.get(keyspace) ?? new Map<string | undefined, Endpoint>()).set(role, endpoint),
    );
    return endpoint;
  }

  #contextFor(endpoint: Endpoint, caller: Caller, operation: Operation): Context {
    const { session, settings, cache, catalog, jobs, engines } = this.services;
    const loader = new RowLoader({ session, settings, cache, operation }, caller);
    return { session, settings, cache, catalog, jobs, engines, operation, caller, endpoint, loader };
  }
}
