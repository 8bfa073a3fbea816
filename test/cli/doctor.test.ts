import { describe, expect, it } from 'vitest';
import { freePort } from '../../src/local/ports.js';
import { cassandraAddress, execute, useKeyspace } from '../support/cassandra.js';
import { linesOf, runDoctor } from '../support/doctor.js';
import { useFolder } from '../support/folder.js';
import { useProxy } from '../support/use-proxy.js';

const folder = useFolder();
const ks = useKeyspace('doctor', ['CREATE TABLE $ks.t (k int PRIMARY KEY, v text)']);
const thin = useKeyspace('doctor_thin', [
  "ALTER KEYSPACE $ks WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 3}",
]);
const proxy = useProxy();
const cosmos = useProxy({ preset: 'cosmos', calm: true });
const CHECKS = 'name tcp tls sign-in service clock keyspace grants replication jobs configuration'.split(' ');

const doctor = (...flags: string[]) => runDoctor(['--contact-points', cassandraAddress(), ...flags]);

describe('cqlgate doctor', () => {
  it('passes each check of a sound set-up, and only reads', async () => {
    const jobs = `${ks.name}_jobs`;
    const flags = ['--contact-points', proxy.address, '--keyspace', ks.name, '--jobs-keyspace', jobs];
    const { code, findings } = await runDoctor(flags);
    expect(findings.map(({ verdict, check }) => `${verdict} ${check}`)).toEqual(CHECKS.map((check) => `ok ${check}`));
    expect(code).toBe(0);
    const [{ release_version }] = await execute('SELECT release_version FROM system.local');
    expect(linesOf(findings, 'service')).toContain(`Apache Cassandra ${release_version}`);
    expect(proxy.log.map(({ text }) => text).filter((text) => text && !/^SELECT/i.test(text))).toEqual([]);
    expect(await execute('SELECT * FROM system_schema.keyspaces WHERE keyspace_name = ?', [jobs])).toEqual([]);
  });

  it('stops at a closed port, says what it passed over, and still reads the settings', async () => {
    const address = `127.0.0.1:${await freePort('127.0.0.1')}`;
    const { code, findings } = await runDoctor(['--contact-points', address, '--allow-ddl']);
    expect(findings.map(({ verdict }) => verdict)).toEqual(['ok', 'FAIL', ...Array(8).fill('skip'), 'warn']);
    expect(linesOf(findings, 'tcp')).toMatch(/the connection was refused\. Check the port/);
    expect(code).toBe(1);
  });

  it('only warns of one closed contact point among several', async () => {
    const closed = `127.0.0.1:${await freePort('127.0.0.1')}`;
    const { code, findings } = await doctor('--contact-points', closed);
    expect(linesOf(findings, 'tcp')).toMatch(/^ok .*\nwarn .*refused/);
    expect(code).toBe(0);
  });

  it.each([
    ['tls', () => ['--tls'], /has no TLS\. Leave out --tls/],
    ['tls', () => ['--tls-ca', 'absent.pem'], /--tls-ca cannot be read/],
    ['sign-in', () => ['--local-dc', 'west'], /no data center "west"/],
    ['keyspace', () => ['--keyspace', ks.name.toUpperCase()], /does not exist.* Did you mean "doctor_/],
    ['replication', () => ['--keyspace', thin.name], /factor of 3, but .* has 1 node.* Run ALTER KEYSPACE/],
    ['jobs', () => ['--jobs-keyspace', thin.name], /factor of 3/],
    ['configuration', () => ['--host', '0.0.0.0'], /would open the database.* Configure "auth"/],
    ['configuration', () => ['--trusted-documents', 'absent.json'], /Cannot read absent\.json/],
  ])('fails at %s, with the fix (%#)', async (check, flags, line) => {
    const { code, findings } = await doctor(...flags());
    expect(findings.filter(({ verdict }) => verdict === 'FAIL')).toMatchObject([
      { check, text: expect.stringMatching(line) },
    ]);
    expect(code).toBe(1);
  });

  it('lets too few replicas pass with a warning where one is enough', async () => {
    const { code, findings } = await doctor('--keyspace', thin.name, '--consistency', 'LOCAL_ONE');
    expect([code, linesOf(findings, 'replication')]).toEqual([0, expect.stringMatching(/^warn/)]);
  });

  it('finds a clock that is an hour ahead', async () => {
    const skew = 'data:text/javascript,const{now}=Date;Date.now=()=>now()+3600000';
    const env = { NODE_OPTIONS: `--import=${skew}` };
    const { code, findings } = await runDoctor(['--contact-points', cassandraAddress()], { env });
    expect([code, linesOf(findings, 'clock')]).toEqual([
      1,
      expect.stringMatching(/^FAIL .* 3[56]\d\d\.\d s ahead.* NTP/),
    ]);
  });

  it('holds the configuration against the tables, and names its risks but none of its secrets', async () => {
    const config = folder.write(
      'risky.json',
      JSON.stringify({
        keyspace: ks.name,
        tables: { [`${ks.name}.t`]: { hide: ['vv'] } },
        auth: { jwt: { secret: 'hunter2' }, roles: { reader: { tables: { '*': { allow: ['read'] } } } } },
      }),
    );
    const { code, findings, stdout } = await doctor('--config', config);
    for (const line of [/warn auth.jwt.secret is under 32 bytes/, /FAIL .*"vv"/, /requireExpiry/, /--strict-variables/])
      expect(linesOf(findings, 'configuration')).toMatch(line);
    expect(stdout).not.toContain('hunter2');
    expect(code).toBe(1);
  });

  it('knows a managed service, and looks for the jobs in the cluster that holds them', async () => {
    const clusters = { store: { contactPoints: cassandraAddress() } };
    const config = folder.write('cosmos.json', JSON.stringify({ contactPoints: cosmos.address, clusters }));
    const { code, findings } = await runDoctor(['--config', config, '--keyspace', ks.name, '--jobs-cluster', 'store']);
    expect(linesOf(findings, 'service')).toContain('Cosmos DB');
    expect(linesOf(findings, 'replication')).toContain('by itself');
    expect(linesOf(findings, 'jobs')).toContain('of the cluster "store"');
    expect(code).toBe(0);
  });

  it('connects by a cqlshrc', async () => {
    const [host, port] = cassandraAddress().split(':');
    const text = `[authentication]\nkeyspace = ${ks.name}\n[connection]\nhostname = ${host}\nport = ${port}\n`;
    const { findings } = await runDoctor(['--cqlshrc', folder.write('cqlshrc', text)]);
    expect(linesOf(findings, 'keyspace')).toBe(`ok "${ks.name}" has 1 table.`);
  });
});
