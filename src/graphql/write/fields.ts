import type { TableKit } from '../table-kit.js';
import { addDeleteField } from './delete-field.js';
import { addUpdateField } from './update-field.js';
import { addUpsertField } from './upsert-field.js';
import { newWriteKit } from './write-kit.js';

/** The mutations that the role has a right to and that the table has a use for. */
export function addWriteFields(tableKit: TableKit): void {
  const { table, rights } = tableKit.source;
  const kit = newWriteKit(tableKit);
  if (rights.has('write') && !table.hasCounters) addUpsertField(kit);
  if (rights.has('write') && kit.cells.length > 0) addUpdateField(kit);
  if (rights.has('delete')) addDeleteField(kit);
}
