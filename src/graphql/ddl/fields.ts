import { hasRightAnywhere } from '../../model/grants.js';
import type { SchemaKit } from '../schema-kit.js';
import { addIndexFields } from './index-fields.js';
import { addKeyspaceFields } from './keyspace-fields.js';
import { addTableFields } from './table-fields.js';

/** The mutations that change the schema, for a role that may change any of it. Each checks the right to its own target. */
export function addDdlFields(kit: SchemaKit): void {
  if (!hasRightAnywhere(kit.settings, kit.model.role, 'ddl')) return;
  addTableFields(kit);
  addIndexFields(kit);
  addKeyspaceFields(kit);
}
