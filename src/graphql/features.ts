// All that a schema offers. A new root field is a file that adds it, and a line here. Each feature decides for itself
// whether the role and the settings call for it.

import { addDdlFields } from './ddl/fields.js';
import { addFederationFields } from './federation/fields.js';
import { addCompareField } from './jobs/compare-field.js';
import { addCopyField } from './jobs/copy-field.js';
import { addJobFields } from './jobs/job-fields.js';
import { addPurgeField } from './jobs/purge-field.js';
import type { KeyspaceKit } from './keyspace-kit.js';
import { addNodeFields } from './node/fields.js';
import { addTableQueries } from './read/query-fields.js';
import { addRelationFields } from './read/relation-fields.js';
import { addViewQueries } from './read/view-fields.js';
import { addSqlField } from './sql/field.js';
import type { TableKit } from './table-kit.js';
import { addWatchFields } from './watch/fields.js';
import { addWriteFields } from './write/fields.js';

/** Called for each table that the role has any right to. */
export const TABLE_FEATURES: readonly ((table: TableKit, keyspace: KeyspaceKit) => void)[] = [
  addTableQueries, // books, booksByKey
  addRelationFields, // the fields of a row that lead to other tables
  addWriteFields, // upsertBooks, updateBooks, deleteBooks
  addCopyField, // copyBooks
  addPurgeField, // purgeBooks
  addCompareField, // compareBooks
];

/** Called once, after those. */
export const KEYSPACE_FEATURES: readonly ((keyspace: KeyspaceKit) => void)[] = [
  addNodeFields, // node, and the _id of each row
  addViewQueries, // the same queries for each configured view
  addWatchFields, // watchBooks
  addJobFields, // job, jobProgress, cancelJob, copyJob and the like
  addDdlFields, // createTable and the like
  addSqlField, // sql
  addFederationFields, // _service, _entities
];
