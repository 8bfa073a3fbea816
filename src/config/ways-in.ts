// The settings that reach a cluster by other means than a host and a password, and which of them go together.
import { type Check, pathTo, refusal, text, wrongValue } from './check.js';
import type { ClusterSettings } from './settings.js';

/** The settings of a cluster that name files. */
export const CLUSTER_FILES = ['tlsCa', 'tlsCert', 'tlsKey', 'secureConnectBundle'] as const;

export type ClusterFile = (typeof CLUSTER_FILES)[number];

type Given = { readonly [Key in keyof ClusterSettings | 'connectionString']?: unknown };

export const awsRegion: Check<string> = (value, at) => {
  const region = text(value, at).trim().toLowerCase();
  if (!/^[a-z]+(-[a-z]+)+-\d+$/.test(region)) throw wrongValue(at, 'an AWS region, such as eu-west-1', region);
  return region;
};

export const keyspacesEndpoint = (region: string): string =>
  `cassandra.${region}.amazonaws.com${region.startsWith('cn-') ? '.cn' : ''}`;

const EXCLUDES: Readonly<Partial<Record<keyof Given, readonly (keyof Given)[]>>> = {
  secureConnectBundle: ['contactPoints', 'connectionString', 'tlsCa', 'tlsCert', 'tlsKey', 'sigv4'],
  sigv4: ['username', 'password', 'connectionString'],
};

/** Refuses settings of which one would have to be ignored. */
export function checkWayIn(given: Given, at: string): void {
  const clash = (one: string, other: string) => refusal(`${pathTo(at, one)} and ${other} cannot be given together.`);
  for (const [key, others] of Object.entries(EXCLUDES)) {
    const other = given[key as keyof Given] ? others.find((name) => given[name]) : undefined;
    if (other) throw clash(key, pathTo(at, other));
  }
  if (given.secureConnectBundle && given.tls === false)
    throw clash('secureConnectBundle', `${pathTo(at, 'tls')}: false`);
  if (given.tlsKey && !given.tlsCert) throw refusal(`${pathTo(at, 'tlsKey')} needs ${pathTo(at, 'tlsCert')}.`);
}
