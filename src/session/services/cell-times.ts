import type { SchemaOptions } from '../../cql/schema-statements.js';
import type { Profile } from './profile.js';

/** The comment of a table that the gateway gave the options for times by cell, which the service's schema does not show. */
export const CELL_TIMES_MARK = 'Keeps TTLs and write times by cell.';

/** What a new table needs in order to keep times by cell, and to be known for it later. */
export const cellTimesFor = ({ cellTimeOptions }: Profile): SchemaOptions =>
  Object.keys(cellTimeOptions).length > 0 ? { comment: CELL_TIMES_MARK, ...cellTimeOptions } : {};
