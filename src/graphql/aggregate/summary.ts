import type { Connection } from '../read/connection.js';

export const summaryStatements = (_connection: Connection): string[] => [];
