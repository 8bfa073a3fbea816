import { GatewayError } from '../../base/errors.js';
import { Operation } from '../../base/operation.js';
import { listKeyspaces } from '../../catalog/read-keyspace.js';
import { readSchemaVersion } from '../../catalog/schema-version.js';
import type { Page } from '../../cql/page.js';
import { createKeyspaceStatement, optionsClause } from '../../cql/schema-statements.js';
import { type Cql, cql, qualified } from '../../cql/statement.js';
import { refusedFeature } from '../../session/errors.js';
import type { ReadOptions, Session } from '../../session/session.js';
import { untilUsable } from '../until-usable.js';

const JOBS = 'copy_jobs';
const LISTS = 'copy_job_lists';
const MAX_REPLICAS = 3;
const CREATE_TIMEOUT_MS = 120_000;
/** An entry of a list that comes back does no harm, so its tombstone need not be kept for the usual ten days. */
const LIST_GRACE_SECONDS = 3600;

/** Work on the jobs' tables has its own operation, since a client that hangs up must not leave it half done. */
const storeOperation = (): Operation => new Operation({ timeoutMs: 30_000 });

/** The tables that hold the jobs. They are created for the first job, and not read until they exist. */
export class JobTables {
  readonly jobs: Cql;
  readonly lists: Cql;
  #exist = false;
  /** The version of the schema at which they were last found not to exist. */
  #absentAt: string | undefined;
  #creating: Promise<void> | undefined;

  constructor(
    readonly session: () => Promise<Session>,
    private readonly keyspace: string,
  ) {
    this.jobs = qualified({ keyspace, name: JOBS });
    this.lists = qualified({ keyspace, name: LISTS });
  }

  /** A page that holds every acknowledged change. Undefined if there are no such tables, or none any more. */
  async read(statement: Cql, options: ReadOptions = {}): Promise<Page | undefined> {
    if (!this.#exist && !(await this.#look())) return undefined;
    const session = await this.session();
    try {
      return await session.read(storeOperation(), statement, { ...options, fresh: true });
    } catch (error) {
      if (error instanceof GatewayError && error.code === 'BAD_USER_INPUT' && !(await this.#look())) return undefined;
      throw error;
    }
  }

  async write(statement: Cql, kind: 'conditional' | 'idempotent'): Promise<boolean> {
    const session = await this.session();
    return session.write(storeOperation(), [statement], { kind, consistency: session.profile.writeConsistency });
  }

  ensure(): Promise<void> {
    this.#creating ??= this.#create().finally(() => {
      this.#creating = undefined;
    });
    return this.#creating;
  }

  /** Adds to a refusal by the database what would lift it. */
  explain(error: unknown): unknown {
    if (!(error instanceof GatewayError)) return error;
    const name = `"${this.keyspace}"`;
    if (refusedFeature(error) === 'conditions') {
      const ways = `Keep them in another of the configuration's clusters with --jobs-cluster, or use the commands cqlgate copy, purge and compare, which can do without storing them.`;
      const tablets = /tablets/i.test(error.message) ? ' Or name a keyspace without tablets in --jobs-keyspace.' : '';
      const message = `Jobs are stored with conditional writes, which the keyspace ${name} does not take. ${ways}${tablets}`;
      return new GatewayError(message, { code: 'UNSUPPORTED' }, { cause: error });
    }
    if (error.code !== 'FORBIDDEN') return error;
    return new GatewayError(
      `Jobs are kept in the keyspace ${name}, which the gateway may not create or use. ${error.message}`,
      {
        code: 'FORBIDDEN',
        hint: `Have an administrator create it and run GRANT CREATE, GRANT SELECT and GRANT MODIFY ON KEYSPACE ${name} TO the gateway's role, or name a keyspace that it may use with --jobs-keyspace.`,
      },
    );
  }

  async #look(): Promise<boolean> {
    const [session, operation] = [await this.session(), storeOperation()];
    const version = await readSchemaVersion(session, operation);
    if (version !== undefined && version === this.#absentAt) return false;
    const keyspace = Buffer.from(this.keyspace);
    const rows = await session.systemRows(
      operation,
      cql`SELECT table_name FROM system_schema.tables WHERE keyspace_name = ${keyspace}`,
    );
    this.#exist = [JOBS, LISTS].every((name) => rows.some((row) => row.table_name === name));
    this.#absentAt = this.#exist ? undefined : version;
    return this.#exist;
  }

  async #create(): Promise<void> {
    if (await this.#look()) return;
    const [session, { keyspace }] = [await this.session(), this];
    const operation = new Operation({ timeoutMs: CREATE_TIMEOUT_MS });
    // IF NOT EXISTS needs the right to create keyspaces even when this one is there.
    if (!(await listKeyspaces(session, operation)).includes(keyspace))
      await session.run(
        operation,
        createKeyspaceStatement({
          name: keyspace,
          replication: replicationFor(session),
          options: session.profile.conditionalKeyspaceOptions,
          ifNotExists: true,
        }),
      );
    const grace = optionsClause(session.profile.tableOptions ? { gc_grace_seconds: LIST_GRACE_SECONDS } : {});
    const jobs = cql`CREATE TABLE IF NOT EXISTS ${this.jobs} (id uuid PRIMARY KEY, format int, owner text, created_at timestamp, source text, target text, request text, revision int, status text)`;
    const lists = cql`CREATE TABLE IF NOT EXISTS ${this.lists} (owner text, list text, created_at timestamp, id uuid, round int, PRIMARY KEY ((owner, list), created_at, id, round))${grace}`;
    for (const statement of [jobs, lists]) await session.run(operation, statement);
    for (const name of [JOBS, LISTS]) await untilUsable(session, operation, { keyspace, name });
    this.#exist = true;
    this.#absentAt = undefined;
  }
}

function replicationFor({ profile, cluster }: Session): Record<string, string | number> {
  if (profile.replicationClass) return { class: profile.replicationClass };
  const replicas = [...cluster.nodesByDc].map(([dc, nodes]) => [dc, Math.min(MAX_REPLICAS, nodes)]);
  return { class: 'NetworkTopologyStrategy', ...Object.fromEntries(replicas) };
}
