import type { SchemaKit } from '../schema-kit.js';
import type { TableKit } from '../table-kit.js';

export function addCopyField(_kit: TableKit): void {}

export function addJobFields(_kit: SchemaKit): void {}
