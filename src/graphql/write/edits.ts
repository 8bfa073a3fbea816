import { badInput } from '../../base/errors.js';
import type { Column } from '../../catalog/keyspace.js';
import { codecFor } from '../../cql/codec-for.js';
import { type CqlType, isOpenCollection } from '../../cql/types.js';
import type { Edit } from '../../plan/write/update.js';
import { type Input, type InputObject, inputObject } from '../builder.js';
import type { WriteKit } from './write-kit.js';

/** One argument of an update that changes cells. */
export interface EditArgument {
  readonly name: Edit['kind'];
  readonly type: InputObject;
  readonly description: string;
  read(input: Input): Edit[];
}

interface EditKind {
  readonly name: Edit['kind'];
  readonly suffix: string;
  readonly description: string;
  takes(type: CqlType): boolean;
  /** The type of the operand, where it is not the column's. */
  operand?(type: CqlType): CqlType;
}

const KINDS: readonly EditKind[] = [
  {
    name: 'set',
    suffix: 'Changes',
    description: 'New values. An omitted field leaves its cell alone, and null clears it.',
    takes: ({ kind }) => kind !== 'counter',
  },
  {
    name: 'increment',
    suffix: 'Increments',
    description: 'Amounts to add to counters; negative to subtract.',
    takes: ({ kind }) => kind === 'counter',
  },
  {
    name: 'add',
    suffix: 'Additions',
    description: 'Elements to append to lists or add to sets, and entries to put in maps.',
    takes: isOpenCollection,
  },
  {
    name: 'remove',
    suffix: 'Removals',
    description: 'Elements to remove from lists, wherever they occur, or from sets, and keys to remove from maps.',
    takes: isOpenCollection,
    operand: (type) => (type.kind === 'map' ? { kind: 'set', element: type.key, frozen: true } : type),
  },
];

/** The arguments that some column of the table has a use for. */
export const editArguments = (kit: WriteKit): EditArgument[] =>
  KINDS.flatMap((kind) => {
    const columns = kit.cells.filter(({ type }) => kind.takes(type));
    return columns.length > 0 ? [editArgument(kit, kind, columns)] : [];
  });

function editArgument(kit: WriteKit, kind: EditKind, columns: readonly Column[]): EditArgument {
  const { name: argument, description, operand = (type) => type } = kind;
  const specs = kit.specs(columns, ({ type }) => ({ type: kit.values.input(operand(type)) }));
  const steps = columns.map((column) => ({ column, name: kit.nameOf(column), codec: codecFor(operand(column.type)) }));
  return {
    name: argument,
    type: inputObject(kit.builder, `${kit.typeName}${kind.suffix}`, description, () => specs),
    description,
    read: (input) =>
      steps.flatMap(({ column, name, codec }) => {
        const [value, where] = [input[name], `${argument}.${name}`];
        if (value === undefined) return [];
        if (value === null && argument !== 'set') throw badInput(`${where} is null.`, 'Give a value, or leave it out.');
        return [{ kind: argument, column, value: value === null ? null : kit.values.encode(codec, value, where) }];
      }),
  };
}
