import { fullName, isKey } from '../../catalog/keyspace.js';
import { isMultiCell } from '../../cql/types.js';
import type { Profile } from '../../session/services/profile.js';
import { lacksTimes, type Times } from './copy-plan.js';
import { type Mapping, type Pair, quotedNames, sharesStatic } from './mapping.js';

/** What decides which times a copy keeps. */
export interface Ends {
  readonly source: Profile;
  readonly target: Profile;
  readonly preserveTimes: boolean;
  readonly ttl: number | undefined;
  /** The target has the options that keep times by cell, on a service that needs any. */
  readonly keepsCells: boolean;
  /** Only what was written since some time is copied. */
  readonly catchesUp?: boolean;
}

export function timesToKeep({ target: table }: Mapping, { source, target, preserveTimes, keepsCells }: Ends): Times {
  if (!preserveTimes || table.hasCounters || source.times === 'none') return 'none';
  return target.times === 'row' && keepsCells ? 'cell' : target.times;
}

const sourceNames = (pairs: readonly Pair[]): string => quotedNames(pairs.map(({ from }) => from));

function* mergeWarnings(mapping: Mapping): Iterable<string> {
  const { target, pairs, droppedKey } = mapping;
  if (droppedKey.length > 0) {
    yield `The primary key of ${fullName(target)} lacks ${quotedNames(droppedKey)}, so rows that differ only there merge into one.`;
  }
  const shared = pairs.filter((pair) => sharesStatic(mapping, pair));
  if (shared.length > 0) {
    yield `The target holds ${sourceNames(shared)} once for a partition, so the values of its rows merge into one.`;
  }
}

function* timeWarnings(mapping: Mapping, ends: Ends): Iterable<string> {
  const { source, target } = ends;
  const kept = timesToKeep(mapping, ends);
  const cells = mapping.pairs.filter(({ from }) => from.kind !== 'computed' && !isKey(from));
  if (kept === 'none') {
    yield `${(source.times === 'none' ? source : target).label} does not keep TTLs and write times by default, so only values are copied.`;
    return;
  }
  if (kept === 'row') {
    yield `${target.label} keeps one TTL and write time for a row, so each row gets its longest TTL and its latest write time. If the table has the options ${Object.keys(target.cellTimeOptions).join(', ')}, say so by asking for it to be created.`;
  }
  const blind = cells.filter((pair) => lacksTimes(pair, source.times));
  if (blind.length > 0) {
    const time =
      source.times === 'row' || kept === 'row' ? "the row's write time" : 'a write time that loses to any other write';
    const ttl = source.times === 'row' || mapping.source.defaultTtl > 0 ? "the row's longest TTL" : 'no TTL';
    yield `The source, ${source.label}, cannot tell the TTLs and write times of ${sourceNames(blind)}, which get ${time}, and ${ttl}.`;
  }
  const keepsElements = ({ to }: Pair): boolean => kept === 'element' && isMultiCell(to.type);
  const folded = cells.filter((pair) => isMultiCell(pair.from.type) && !blind.includes(pair) && !keepsElements(pair));
  if (folded.length > 0 && kept !== 'row') {
    yield `The target, on ${target.label}, keeps one TTL and write time for all elements of ${sourceNames(folded)}, which get the longest TTL and the latest write time.`;
  }
}

/** What the copy will not keep, in the user's words. */
export function warningsFor(mapping: Mapping, ends: Ends): string[] {
  const { target } = mapping;
  const warnings = [...mergeWarnings(mapping)];
  if (ends.preserveTimes && !target.hasCounters) warnings.push(...timeWarnings(mapping, ends));
  const blind = ends.catchesUp ? mapping.pairs.filter((pair) => lacksTimes(pair, ends.source.times)) : [];
  if (blind.length > 0)
    warnings.push(`since cannot tell when ${sourceNames(blind)} changed, so all of them are copied.`);
  if (timesToKeep(mapping, ends) === 'none' && ends.ttl === undefined && target.defaultTtl > 0) {
    warnings.push(
      `The copied cells never expire, although ${fullName(target)} has a default TTL. Give ttl to change that.`,
    );
  }
  return warnings;
}
