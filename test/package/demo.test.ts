// The cases share one data folder and run in order, as one user's days with the demo.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { useFolder } from '../support/folder.js';
import { clientFor } from '../support/gateway.js';
import { isRunning, runCli, startCli, startServing } from '../support/process.js';

const folder = useFolder();
const DEMO = ['demo', '--cassandra-port', '0', '--port', '0'];
const options = { env: { XDG_DATA_HOME: folder.path }, detached: true };
const PATIENT = { timeout: 120_000, interval: 100 };

const claims = () => readdirSync(join(folder.path, 'cqlgate/demo/locks'));
const cassandraPid = () =>
  vi.waitFor(
    () =>
      Number(
        claims()
          .find((name) => name.startsWith('child'))!
          .split('-')[1],
      ),
    PATIENT,
  );
const pressCtrlC = ({ pid }: { pid: number }) => process.kill(-pid, 'SIGINT');

async function startDemo() {
  const demo = await startServing(DEMO, options);
  const { data } = clientFor(`${demo.origin}/graphql`);
  const price = async () => (await data('{ booksByKey(bookId: "b00300") { bookPrice } }')).booksByKey.bookPrice;
  const setPrice = (to: number) =>
    data(`mutation { updateBooks(key: {bookId: "b00300"}, set: {bookPrice: ${to}}) { applied } }`);
  return { ...demo, data, price, setPrice, cassandra: await cassandraPid() };
}

describe('cqlgate demo', () => {
  it('leaves no process after Ctrl-C during the first boot', async () => {
    const demo = startCli(DEMO, options);
    const cassandra = await cassandraPid();
    const hasWritten = () => expect(readdirSync(folder.path, { recursive: true }).join()).toContain('Data.db');
    await vi.waitFor(hasWritten, PATIENT);
    pressCtrlC(demo);
    expect(await demo.exited).toMatchObject({ code: 0, stdout: '' });
    expect([isRunning(cassandra), claims()]).toEqual([false, []]);
  });

  it('leaves no process when it is killed while loading the sample', async () => {
    const demo = startCli([...DEMO, '--writes-per-second', '1'], options);
    const cassandra = await cassandraPid();
    const hasTable = () => expect(readdirSync(join(folder.path, 'cqlgate/demo/storage/data'))).toContain('books_ks');
    await vi.waitFor(hasTable, PATIENT);
    expect(await demo.stop('SIGKILL')).toMatchObject({ stdout: '' });
    await vi.waitFor(() => expect(isRunning(cassandra)).toBe(false), PATIENT);
  });

  it('completes the sample, turns a second demo away, and stops on Ctrl-C', async () => {
    const demo = await startDemo();
    const counts = await demo.data('{ books { totalCount } reviews { totalCount } clients { totalCount } }');
    expect(counts).toEqual({ books: { totalCount: 5 }, reviews: { totalCount: 20 }, clients: { totalCount: 15 } });
    const stderr = expect.stringMatching(`^cqlgate: Another cqlgate \\(process ${demo.pid}\\) is already running.*\n$`);
    expect(await runCli(DEMO, options)).toMatchObject({ code: 1, stderr });
    await demo.setPrice(1);
    pressCtrlC(demo);
    pressCtrlC(demo);
    expect(await demo.exited).toMatchObject({ code: 0 });
    expect([isRunning(demo.cassandra), claims()]).toEqual([false, []]);
  });

  it('keeps an edit over a restart, and says so when Cassandra dies', async () => {
    const demo = await startDemo();
    expect(await demo.price()).toBe(1);
    await demo.setPrice(2);
    process.kill(demo.cassandra, 'SIGKILL');
    expect(await demo.exited).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('cqlgate: Cassandra has stopped.'),
    });
  });

  it('keeps the last write before a crash, and can share its Cassandra with --cassandra', async () => {
    const demo = await startDemo();
    const [, address] = await demo.waitFor(/Cassandra is at (\S+)\./);
    const guest = await startServing(['demo', '--cassandra', address!]);
    const seen = await clientFor(`${guest.origin}/graphql`).data('{ booksByKey(bookId: "b00300") { bookPrice } }');
    expect(seen.booksByKey).toEqual({ bookPrice: 2 });
    expect(await guest.stop()).toMatchObject({ code: 0 });
    expect(await demo.price()).toBe(2);
    expect(await demo.stop()).toMatchObject({ code: 0 });
  });
});
