import type { ObjectRef } from '@pothos/core';
import type { Types } from '../builder.js';
import type { Connection } from '../read/connection.js';
import type { TableKit } from '../table-kit.js';

export function addAggregateFields(_kit: TableKit, _connection: ObjectRef<Types, Connection>): void {}
