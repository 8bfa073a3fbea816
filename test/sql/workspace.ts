import { afterAll, beforeAll } from 'vitest';
import { Catalog } from '../../src/catalog/catalog.js';
import { Runner } from '../../src/cli/sql/runner.js';
import { resolveSettings, type SettingsInput } from '../../src/config/resolve-settings.js';
import { openSession } from '../../src/session/open-session.js';
import { Workspace } from '../../src/sql/workspace/workspace.js';
import { cassandraAddress } from '../support/cassandra.js';

/** What `cqlgate sql` runs its statements with, in this process. Call it after `useKeyspace`. */
export function useWorkspace(input: () => SettingsInput) {
  const closers: (() => unknown)[] = [];
  let rows: any[][] = [];
  let runner: Runner;
  beforeAll(async () => {
    const settings = resolveSettings({ contactPoints: [cassandraAddress()], allowSql: true, ...input() });
    const session = await openSession(settings, () => {});
    const catalog = await Catalog.open(session, settings.keyspace, { pollMs: 60_000, observer: () => {} });
    const workspace = new Workspace(settings, () => {});
    closers.push(
      () => workspace.close(),
      () => catalog.close(),
      () => session.close(),
    );
    const destination = () => ({
      async rows(_: unknown, batches: AsyncIterable<any>) {
        for await (const batch of batches) rows.push(...batch);
      },
    });
    runner = new Runner({ settings, session, catalog, workspace, timing: false, destination });
  });
  afterAll(async () => {
    for (const close of closers) await close();
  });
  return {
    cancel: () => runner.cancel(),
    async rows(text: string): Promise<any[][]> {
      rows = [];
      await runner.run(text);
      return rows;
    },
  };
}
