import { badInput } from '../../base/errors.js';
import { CONSISTENCY_LEVELS, type Consistency } from '../../cql/consistency.js';
import { WriteError } from '../errors.js';
import type { Profile } from '../services/profile.js';

const CODES = Object.fromEntries(CONSISTENCY_LEVELS.map((level, code) => [level, code])) as Record<Consistency, number>;

const isSerial = (level: Consistency | undefined): level is Consistency =>
  level === 'SERIAL' || level === 'LOCAL_SERIAL';

/** Chooses the consistency of each statement, as its code in the protocol. */
export class Levels {
  readonly #read: Consistency;
  readonly #write: Consistency;
  readonly #serial: Consistency | undefined;

  /** A `preferred` level that suits only reads or only writes leaves the others at the profile's. */
  constructor(profile: Profile, preferred: Consistency | undefined) {
    const among = (levels: readonly Consistency[] | undefined) =>
      preferred && (levels?.includes(preferred) ?? true) ? preferred : undefined;
    this.#read = (preferred === 'ANY' ? undefined : among(profile.readLevels)) ?? profile.readConsistency;
    this.#write = (isSerial(preferred) ? undefined : among(profile.writeLevels)) ?? profile.writeConsistency;
    this.#serial = isSerial(preferred) ? preferred : undefined;
  }

  read(level: Consistency = this.#read): number {
    if (level === 'ANY') throw badInput('The consistency ANY is for writes only.', 'Read at ONE or LOCAL_ONE.');
    return CODES[level];
  }

  write(level: Consistency | undefined, conditional: boolean): number {
    if (!isSerial(level)) return CODES[level ?? this.#write];
    if (conditional) return CODES[this.#write];
    throw new WriteError(
      `The consistency ${level} is for reads and conditional writes only.`,
      { code: 'BAD_USER_INPUT', hint: 'Add a condition, or write at QUORUM or LOCAL_QUORUM.' },
      'NOT_WRITTEN',
    );
  }

  /** For a conditional write. Without one, the server uses `SERIAL`. */
  serial(level: Consistency | undefined): number | undefined {
    const serial = isSerial(level) ? level : this.#serial;
    return serial && CODES[serial];
  }
}
