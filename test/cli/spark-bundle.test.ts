// Jobs are run from a bundle in test/spark.
import { spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { describe, expect, it } from 'vitest';
import { reviveFunction } from '../../src/spark/portable-function.js';
import { cassandraAddress } from '../support/cassandra.js';
import { useFolder } from '../support/folder.js';
import { runCli } from '../support/process.js';

const folder = useFolder();

async function bundle(name: string, settings: object) {
  const path = join(folder.path, name);
  const exit = await runCli(['spark-bundle', path, '--config', folder.write(`${name}.json`, JSON.stringify(settings))]);
  return { ...exit, path, read: (file: string) => readFileSync(join(path, file), 'utf8') };
}

describe('cqlgate spark-bundle', () => {
  it('writes no secret, and names those that the notebook must give', async () => {
    const { code, stderr, path, read } = await bundle('secrets', {
      ...{ username: 'me', password: 'canary-1', spark: { node: '/usr/bin/node' } },
      clusters: { azure: { connectionString: 'HostName=localhost;Username=u;Password=canary-2;Port=10350' } },
      auth: { apiKeys: [{ key: 'canary-3', role: 'r' }], roles: { r: { tables: {} } } },
    });
    expect([code, stderr]).toEqual([0, expect.stringContaining('password, clusters.azure.password')]);
    expect(readdirSync(path).sort()).toEqual(['cqlgate-spark.cjs', 'cqlgate-spark.json', 'cqlgate_spark.py']);
    expect(read('cqlgate-spark.json')).not.toContain('canary');
  });

  it('writes a Node.js and a script that reach the database with no package installed', async () => {
    const settings = { contactPoints: cassandraAddress(), jobsKeyspace: 'spark_bundle_has_no_jobs' };
    const { path, read } = await bundle('whole', settings);
    const driver = spawn(join(path, 'node'), ['cqlgate-spark.cjs', 'driver'], { cwd: path, env: {} });
    const { shipment } = JSON.parse(read('cqlgate-spark.json'));
    driver.stdin.write(`${JSON.stringify({ job: null, shipment, overrides: {} })}\n`);
    const lines: string[] = [];
    for await (const line of createInterface({ input: driver.stdout })) lines.push(line);
    expect(lines).toEqual(['@cqlgate {"jobs":[]}']);
  });

  it('names a folder that cannot be written', async () => {
    const { code, stderr } = await runCli(['spark-bundle', join(folder.write('a file', ''), 'below')]);
    expect([code === 0, stderr]).toEqual([false, expect.stringMatching(/^.*could not be written to .*below: .*\n$/)]);
  });
});

describe("a computed field's function, made again from its text", () => {
  it.each([
    '({ v }) => Math.abs(v)',
    'function (row) { return Math.abs(row.v) } // no sign',
    'value({ v }) { return Math.abs(v); }',
  ])('works as %s', (source) => {
    expect(reviveFunction(source, () => expect.unreachable())({ v: -2 })).toBe(2);
  });

  it.each([
    ['({ v }) => v * RATE', 'RATE'],
    ['() => { try { return helper(); } catch { return null; } }', 'helper'],
    ["() => (typeof prefix === 'string' ? prefix : '')", 'prefix'],
    ['() => process.env.SALT', 'process'],
  ])('gives no other value than on a gateway, but fails: %s', (source, name) => {
    const named: string[] = [];
    expect(() => reviveFunction(source, (one) => named.push(one))({ v: 1 })).toThrow(`${name} is not defined`);
    expect(named).toEqual([name]);
  });
});
