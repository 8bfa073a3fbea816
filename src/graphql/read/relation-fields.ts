import { isKey } from '../../catalog/keyspace.js';
import type { Relation } from '../../model/source.js';
import { minLength } from '../../plan/field.js';
import { allOf, EVERYTHING, equals, type Filter, NO_ROWS } from '../../plan/filter.js';
import { keyIdentity } from '../../plan/key-reads.js';
import type { Context } from '../context.js';
import type { KeyspaceKit } from '../keyspace-kit.js';
import { selectionOf } from '../selection.js';
import type { TableKit } from '../table-kit.js';
import { Connection, type ConnectionArgs } from './connection.js';
import { connectionType } from './connection-type.js';
import { projectionOf } from './projection.js';
import { connectionArgs } from './query-fields.js';
import { CELL_OF, type Row } from './row.js';
import { rowType } from './row-type.js';

/** The row's values in the order of `on`; undefined if one is null, since null equals nothing. */
function joinValues({ on }: Relation, row: Row): Buffer[] | undefined {
  const cells = on.map(([own]) => row[CELL_OF]?.(own));
  return on.every(([own], index) => (cells[index]?.length ?? -1) >= minLength(own)) ? (cells as Buffer[]) : undefined;
}

export function addRelationFields(kit: TableKit, { kitOf }: KeyspaceKit): void {
  if (!kit.source.rights.has('read')) return;
  for (const relation of kit.source.relations)
    (relation.toOne ? addToOne : addToMany)(kit, relation, kitOf(relation.target));
}

function addToOne(kit: TableKit, relation: Relation, other: TableKit): void {
  const { target, on } = relation;
  const type = rowType(other);
  const keyPositions = target.table.primaryKey.map((column) => on.findIndex(([, joined]) => joined === column));
  const beyondKey = (values: readonly Buffer[]): Filter =>
    allOf(on.map(([, column], index) => (isKey(column) ? EVERYTHING : equals(column, values[index] as Buffer))));

  kit.builder.objectField(rowType(kit), kit.nameOf(relation), (t) =>
    t.field({
      type,
      nullable: true,
      description: `The related row of \`${target.table.name}\`, if there is one.`,
      resolve: (row, _, context, info) => {
        const values = joinValues(relation, row);
        if (!values) return null;
        const key = keyPositions.map((position) => values[position] as Buffer);
        return context.loader.load({
          source: target,
          key,
          projection: projectionOf(selectionOf(info), other),
          filter: beyondKey(values),
        });
      },
    }),
  );
}

function addToMany(kit: TableKit, relation: Relation, other: TableKit): void {
  const [type, args] = [connectionType(other), connectionArgs(other)];
  kit.builder.objectField(rowType(kit), kit.nameOf(relation), (t) =>
    t.field({
      type,
      description: `The related rows of \`${relation.target.table.name}\`.`,
      args: args(t.arg),
      resolve: (row, given, context, info) => {
        const values = joinValues(relation, row);
        const within = values
          ? allOf(relation.on.map(([, column], index) => equals(column, values[index] as Buffer)))
          : NO_ROWS;
        const open = () => new Connection(other, context, selectionOf(info), given as ConnectionArgs, within);
        return shared(context, info.fieldNodes, values ? keyIdentity(values) : '', open);
      },
    }),
  );
}

const connections = new WeakMap<object, Map<object, Map<string, Connection>>>();

/** Rows of one operation that lead to the same partition through the same field share its connection, and so its reads. */
function shared({ operation }: Context, field: object, identity: string, open: () => Connection): Connection {
  const byField = connections.get(operation) ?? new Map<object, Map<string, Connection>>();
  const byIdentity = byField.get(field) ?? new Map<string, Connection>();
  const connection = byIdentity.get(identity) ?? open();
  connections.set(operation, byField.set(field, byIdentity.set(identity, connection)));
  return connection;
}
