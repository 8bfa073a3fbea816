import type { SchemaKit } from '../schema-kit.js';

export function addDdlFields(_kit: SchemaKit): void {}
