// What a gateway submits, and when. Shell scripts stand where spark-submit would, so these need no Spark.
import { existsSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import type { SettingsInput } from '../../src/config/resolve-settings.js';
import { countOf, numbers, useCopyKeyspace } from '../copy/support.js';
import { useFolder } from '../support/folder.js';
import { startGateway } from '../support/gateway.js';
import { isRunning } from '../support/process.js';
import { finished, jobOf, mutate, PATIENT, SUCCEEDED } from './support.js';

const ks = useCopyKeyspace('spark_submit', [
  ...numbers('numbers', 10),
  'CREATE TABLE $ks.target (k int PRIMARY KEY, v text)',
]);
const folder = useFolder();
const COPY = 'copyNumbers(to: {table: "target"}, on: SPARK)';
const KINDS = [COPY, 'purgeTarget(all: true, on: SPARK)', 'compareNumbers(to: {table: "target"}, on: SPARK)'];

async function gatewayWith(settings: SettingsInput) {
  const gateway = await startGateway({ keyspace: ks.name, ...settings });
  onTestFinished(() => gateway.close());
  return gateway;
}

/** A `spark-submit` that notes each of its runs, and then does `script`. */
function submitThat(name: string, script: string) {
  const notes = join(folder.path, `${name}.runs`);
  const submit = folder.write(
    name,
    `#!/bin/sh\nprintf '%s\\t' $$ "$@" >> "$0.runs"; echo >> "$0.runs"\n${script}`,
    0o755,
  );
  const runs = () =>
    (existsSync(notes) ? readFileSync(notes, 'utf8').split('\t\n').slice(0, -1) : []).map((line) => {
      const [pid, ...args] = line.split('\t');
      return { pid: Number(pid), args, launchFile: args.at(-2)! };
    });
  onTestFinished(() => {
    for (const { launchFile } of runs()) rmSync(dirname(launchFile), { recursive: true, force: true });
  });
  return { submit, runs };
}

describe('the right to Spark', () => {
  it.each(KINDS)('is lacking on a gateway without spark: %s', async (field) => {
    const gateway = await gatewayWith({});
    expect(await gateway.error(`mutation { ${field} { id } }`)).toMatchObject({ code: 'UNSUPPORTED' });
  });

  it('takes spark: true in the role, to start a job and to resume one there', async () => {
    const tables = { '*': { allow: ['read', 'write', 'delete', 'copy'] } } as const;
    const gateway = await gatewayWith({
      spark: {},
      auth: {
        apiKeys: ['plain', 'trusted'].map((role) => ({ key: role, role })),
        roles: { plain: { tables }, trusted: { tables, spark: true } },
      },
    });
    const { id } = await mutate(gateway.as('trusted'), COPY);
    await mutate(gateway.as('trusted'), `cancelJob(id: "${id}")`);
    for (const field of [...KINDS, `resumeJob(id: "${id}")`, `resumeJob(id: "${id}", on: SPARK)`])
      expect(await gateway.as('plain').error(`mutation { ${field} { id } }`), field).toMatchObject({
        code: 'FORBIDDEN',
      });
  });
});

describe('a launch', () => {
  it('has nothing of the caller in its command, and the settings in a file for its user alone', async () => {
    const { submit, runs } = submitThat('waiting', 'env > "$0.env"; exec sleep 300');
    vi.stubEnv('CQLGATE_PASSWORD', 'canary');
    onTestFinished(() => void vi.unstubAllEnvs());
    const gateway = await gatewayWith({ spark: { submit, master: 'local', conf: { 'spark.cores.max': 8 } } });
    const { id } = await mutate(gateway, COPY.replace('on:', 'filter: {v: {eq: "--conf a=$(b)"}}, on:'));
    const { pid, args, launchFile } = await vi.waitUntil(() => existsSync(`${submit}.env`) && runs()[0], PATIENT);
    expect(args).toEqual([
      ...['--master', 'local', '--deploy-mode', 'client', '--name', `cqlgate ${id}`, '--conf', 'spark.cores.max=8'],
      ...[expect.stringMatching(/cqlgate_spark\.py$/), '--launch', launchFile, id],
    ]);
    expect(statSync(launchFile).mode & 0o077).toBe(0);
    expect(readFileSync(launchFile, 'utf8')).not.toContain('$(b)');
    await vi.waitFor(() => expect(readFileSync(`${submit}.env`, 'utf8')).toContain('PATH='), PATIENT);
    expect(readFileSync(`${submit}.env`, 'utf8')).not.toContain('canary');

    await mutate(gateway, `cancelJob(id: "${id}")`);
    await vi.waitFor(() => expect([isRunning(pid), existsSync(dirname(launchFile))]).toEqual([false, false]), PATIENT);
  });

  it('is made by one of two gateways, however long it takes to start', async () => {
    const { submit, runs } = submitThat('slow', 'exec sleep 300');
    const settings = { spark: { submit }, jobLeaseMs: 2000 };
    const [one] = [await gatewayWith(settings), await gatewayWith(settings)];
    const { id } = await mutate(one, COPY);
    await sleep(2.5 * settings.jobLeaseMs);
    expect(await mutate(one, `cancelJob(id: "${id}")`)).toMatchObject({ state: 'CANCELLED' });
    expect(runs()).toHaveLength(1);
    await vi.waitFor(() => expect(isRunning(runs()[0]!.pid)).toBe(false), PATIENT);
  });

  it.each<[string, () => string, RegExp]>([
    ['is missing', () => join(folder.path, 'absent'), /absent cannot be run: there is no such program/],
    ['is no program', () => folder.write('text', ''), /text cannot be run: permission is denied/],
    [
      'has no Java',
      () => submitThat('javaless', 'echo "JAVA_HOME is not set" >&2; exit 1').submit,
      /Spark could not be started: JAVA_HOME is not set\./,
    ],
    ['does nothing', () => submitThat('idle', 'exit 0').submit, /3 Spark applications in a row ended/],
    ['is always killed', () => submitThat('killed', 'kill -9 $$').submit, /3 Spark applications.*it was killed/],
  ])('fails its job, which a gateway can then finish, when spark-submit %s', async (_, submit, cause) => {
    await ks.cql('DELETE FROM $ks.target WHERE k = 1');
    const gateway = await gatewayWith({ spark: { submit: submit() }, jobLeaseMs: 3000 });
    const { id } = await mutate(gateway, COPY.replace('on:', 'preserveTimes: false, on:'));
    expect(await finished(gateway, id)).toMatchObject({
      state: 'FAILED',
      error: { code: 'UNAVAILABLE', message: expect.stringMatching(cause) },
    });
    const left = readdirSync(tmpdir()).filter((name) => name.includes(id));
    expect(left.filter((name) => existsSync(join(tmpdir(), name, 'launch.json')))).toEqual([]);
    await mutate(gateway, `resumeJob(id: "${id}", on: GATEWAY)`);
    expect(await finished(gateway, id)).toMatchObject(SUCCEEDED);
    expect(await countOf(ks, 'target')).toBe(10);
  });

  it('is not made with spark: {}, and the job waits', async () => {
    const gateway = await gatewayWith({ spark: {}, jobLeaseMs: 500 });
    const { id } = await mutate(gateway, COPY);
    await sleep(1000);
    expect(await jobOf(gateway, id)).toMatchObject({ state: 'QUEUED', on: 'SPARK', rowsWritten: 0 });
    await mutate(gateway, `cancelJob(id: "${id}")`);
  });
});
