import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { GatewayError } from '../../src/base/errors.js';
import { parseConnectionString } from '../../src/config/connection-string.js';
import { resolveSettings } from '../../src/config/resolve-settings.js';

const PORTAL = 'HostName=shop.cassandra.cosmos.azure.com;Username=shop;Password=c2Vj/cmV0+A==;Port=10350';

describe('a connection string', () => {
  it.each([
    PORTAL,
    `${PORTAL};\r\n`,
    `"${PORTAL}"`,
    'password = c2Vj/cmV0+A== ; USERNAME=shop; hostname=shop.cassandra.cosmos.azure.com',
  ])('is read from %j', (text) => {
    expect(parseConnectionString(text, 'it')).toEqual({
      contactPoints: ['shop.cassandra.cosmos.azure.com:10350'],
      username: 'shop',
      password: 'c2Vj/cmV0+A==',
      tls: true,
    });
  });

  it('yields to settings beside it, as a tunnel needs', () => {
    const settings = resolveSettings({
      keyspace: 'ks',
      connectionString: PORTAL,
      contactPoints: 'localhost:1',
      tls: false,
    });
    expect(settings).toMatchObject({ contactPoints: ['localhost:1'], tls: false, username: 'shop' });
    expect(settings).not.toHaveProperty('connectionString');
  });

  it.each([
    ['HostName=shop.cassandra.cosmos.azure.com', 'it has no Username.'],
    [`${PORTAL};Port=1`, 'it gives Port twice.'],
    [`${PORTAL};Ssl=true`, 'Part 5 of it is none of HostName, Username, Password, Port.'],
    [PORTAL.replace('10350', '99999'), 'The HostName and Port of it must be'],
    ['AccountEndpoint=https://shop.documents.azure.com:443/;AccountKey=a==;', "it is for Cosmos DB's NoSQL API"],
  ])('is refused as %j', (text, message) => {
    expect(() => parseConnectionString(text, 'it')).toThrow(message);
  });

  it('gives a connection or a clean error that repeats none of it, whatever it holds', () => {
    const noise = fc.oneof(fc.constantFrom('', ';', '=', '"', ':', '[', ' ', 'hunter2'), fc.string({ unit: 'binary' }));
    const edits = fc.array(fc.tuple(fc.nat(PORTAL.length), fc.nat(12), noise), { maxLength: 3 });
    const outcomes = { read: 0, refused: 0 };
    const property = fc.property(edits, (changes) => {
      const text = changes.reduce((was, [at, cut, put]) => was.slice(0, at) + put + was.slice(at + cut), PORTAL);
      let result: any;
      try {
        result = parseConnectionString(text, 'it');
      } catch (error: any) {
        expect(error).toBeInstanceOf(GatewayError);
        expect(error.message).not.toMatch(/c2Vj|cmV0|hunter2|\n/);
        return void outcomes.refused++;
      }
      expect(result.contactPoints).toEqual([expect.stringMatching(/^\S+:\d+$/)]);
      expect(text).toContain(result.password);
      outcomes.read++;
    });
    fc.assert(property, { seed: 7, numRuns: 2000 });
    expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(200);
  });
});
