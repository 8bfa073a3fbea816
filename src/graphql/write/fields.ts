import type { TableKit } from '../table-kit.js';

export function addWriteFields(_kit: TableKit): void {}
