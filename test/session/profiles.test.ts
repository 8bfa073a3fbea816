import { describe, expect, it } from 'vitest';
import { parseContactPoint } from '../../src/session/connect/contact-points.js';
import { detectProfile, profileBySettings } from '../../src/session/services/detect-profile.js';
import { settingsFor } from './support.js';

const plain = { local: {}, keyspaces: [], charges: false, filteringDisabled: false, major: 5 };
const detect = (evidence: object, settings = {}) =>
  detectProfile(settingsFor('127.0.0.1', settings), { ...plain, ...evidence });

describe('the profile', () => {
  it.each([
    ['shop.cassandra.cosmos.azure.com', 'cosmos'],
    ['SHOP.cassandra.cosmosdb.azure.com:10350', 'cosmos'],
    ['cassandra.eu-west-1.amazonaws.com:9142', 'keyspaces'],
    ['cassandra-fips.us-east-1.amazonaws.com', 'keyspaces'],
    ['node-0.aws-eu-west-1.0a1b.clusters.scylla.cloud', 'scylla'],
    ['ec2-192-0-2-1.eu-west-1.compute.amazonaws.com', undefined],
    ['shop.cassandra.cosmos.azure.com.example.org', undefined],
    ['[::1]:9042', undefined],
  ])('by the host name %s is %s', (host, name) => {
    expect(profileBySettings(settingsFor(host))).toBe(name);
  });

  it.each([
    [{}, 'cassandra'],
    [{ charges: true }, 'cosmos'],
    [{ keyspaces: ['system_cosmos'] }, 'cosmos'],
    [{ keyspaces: ['system_schema_mcs'] }, 'keyspaces'],
    [{ local: { partitioner: 'com.amazonaws.cassandra.DefaultPartitioner' } }, 'keyspaces'],
    [{ local: { supported_features: 'CDC' } }, 'scylla'],
  ])('by the evidence %j is %s', (evidence, name) => {
    expect(detect(evidence).name).toBe(name);
  });

  it('that is asked for wins over the evidence', () => {
    expect(detect({ charges: true }, { profile: 'cassandra' }).name).toBe('cassandra');
  });

  it('has times by element only from Cassandra 5 on', () => {
    expect([detect({}).times, detect({ major: 4 }).times]).toEqual(['element', 'cell']);
  });

  it("takes the batch settings, within the service's limit", () => {
    expect(detect({ charges: true })).toMatchObject({ batchRows: 1, batchBuffer: 1000 });
    expect(detect({}, { batchRows: 7, batchBuffer: 20 })).toMatchObject({ batchRows: 7, batchBuffer: 20 });
    expect(detect({}, { batchRows: 500, profile: 'keyspaces' }).batchRows).toBe(30);
  });
});

it.each([
  ['db', 'db', undefined],
  ['db:9043', 'db', 9043],
  ['::1', '::1', undefined],
  ['[::1]', '::1', undefined],
  ['[2001:db8::1]:9043', '2001:db8::1', 9043],
])('reads the contact point %s', (text, host, port) => {
  expect(parseContactPoint(text)).toEqual({ host, port });
});
