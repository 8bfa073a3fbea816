// What to change in a script that was written for an older Cassandra, or has been run before. The patterns are the
// server's own messages.

const REMOVE = 'Remove it from the statement.';

const ADVICE: readonly (readonly [message: RegExp, advice: string])[] = [
  [
    /property '((?:dclocal_)?read_repair_chance)'/,
    `Cassandra 4.0 dropped $1 along with background read repair. ${REMOVE}`,
  ],
  [
    /property 'index_interval'/,
    'Cassandra has replaced index_interval with min_index_interval and max_index_interval.',
  ],
  [
    /property '(replicate_on_write|populate_io_cache_on_flush|default_(?:read|write)_consistency)'/,
    `Cassandra has dropped $1. ${REMOVE}`,
  ],
  [
    /property 'caching'. It should be a map/,
    "Cassandra has dropped this form: write caching = {'keys': 'ALL', 'rows_per_partition': 'NONE'}.",
  ],
  [
    /Missing sub-option 'class' for the 'compression'/,
    "Cassandra 5.0 dropped 'sstable_compression': write 'class' in its place, or {'enabled': false} for no compression.",
  ],
  [/compression options.*chunk_length_kb/, "Cassandra 5.0 dropped 'chunk_length_kb': write 'chunk_length_in_kb'."],
  [
    /compression options.*crc_check_chance/,
    "Cassandra 5.0 dropped 'crc_check_chance' from compression: make it an option of the table.",
  ],
  [
    /compaction strategy class '.*DateTiered/,
    'Cassandra 5.0 dropped DateTieredCompactionStrategy: use TimeWindowCompactionStrategy, with compaction_window_unit and compaction_window_size.',
  ],
  [
    /specified \[.*(base_time_seconds|max_sstable_age_days|max_window_size_seconds)/,
    `Cassandra dropped $1 along with DateTieredCompactionStrategy. ${REMOVE}`,
  ],
  [/specified \[.*cold_reads_to_omit/, `Cassandra has dropped cold_reads_to_omit. ${REMOVE}`],
  [/OldNetworkTopologyStrategy/, 'Use NetworkTopologyStrategy.'],
  [
    /COMPACT STORAGE.*not allowed|Compact tables are not allowed/i,
    'Remove COMPACT STORAGE, which only Thrift clients need.',
  ],
  [/function '?dateof/i, 'Cassandra 5.0 dropped dateOf: write toTimestamp.'],
  [/function '?unixtimestampof/i, 'Cassandra 5.0 dropped unixTimestampOf: write toUnixTimestamp.'],
  [/SASI indexes are disabled/, "On Cassandra 5.0, CREATE INDEX ... USING 'sai' replaces it."],
  [
    /Column with name .* already exists|conflicts with an existing column/,
    'Remove the statement, or on Cassandra 4.1 and later write ADD IF NOT EXISTS.',
  ],
  [
    /already exist|add existing keyspace|duplicate of existing index/,
    'Write IF NOT EXISTS to leave the one that exists as it is.',
  ],
];

/** The next step for a statement that the database refused with `message`, if one is known. */
export function adviceFor(message: string): string | undefined {
  for (const [pattern, advice] of ADVICE) {
    const match = pattern.exec(message);
    if (match) return advice.replace('$1', match[1] ?? '');
  }
  return undefined;
}
