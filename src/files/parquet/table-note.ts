// An export notes its table's CQL types and key in the file's metadata, for `--create`. This is a released format.
import type { KeyValue } from 'hyparquet';
import type { Column } from '../../catalog/keyspace.js';
import { parseType } from '../../cql/parse-type.js';
import { typeName } from '../../cql/type-name.js';
import { type CqlType, typesWithin, type UserType } from '../../cql/types.js';
import type { DeclaredColumn } from '../record-source.js';
import type { WrittenColumn } from '../row-encoder.js';

const KEY = 'cqlgate.table';
const FORMAT = 1;
const KINDS: readonly unknown[] = ['partition', 'clustering', 'static', 'regular'] satisfies Column['kind'][];

interface Named {
  readonly name: string;
  readonly type: string;
}

interface Note {
  readonly format: number;
  /** The primary key first, in its order. */
  readonly columns: readonly (Named & Partial<Pick<Column, 'kind' | 'descending'>>)[];
  readonly types: readonly { readonly name: string; readonly fields: readonly Named[] }[];
}

const named = ({ name, type }: { name: string; type: CqlType }): Named => ({ name, type: typeName(type) });

export function writeNote(columns: readonly WrittenColumn[]): KeyValue {
  const userTypes = columns.flatMap(({ type }) => typesWithin(type)).filter((type) => type.kind === 'udt');
  const note: Note = {
    format: FORMAT,
    columns: columns.map((column) => ({ ...named(column), kind: column.kind, descending: column.descending })),
    types: [...new Map(userTypes.map(({ name, fields }) => [name, { name, fields: fields.map(named) }])).values()],
  };
  return { key: KEY, value: JSON.stringify(note) };
}

/** Empty for another program's file, and for a note that cannot be read: the file's own types then serve. */
export function readNote(metadata: readonly KeyValue[] = []): Map<string, DeclaredColumn> {
  try {
    const note: Note = JSON.parse(metadata.find(({ key }) => key === KEY)?.value ?? '');
    if (note.format !== FORMAT) return new Map();
    const userType = (name: string): UserType | undefined => {
      const fields = note.types.find((type) => type.name === name)?.fields;
      const typed = fields?.map((field) => ({ name: String(field.name), type: parseType(field.type, userType) }));
      return typed && { kind: 'udt', name, fields: typed, frozen: true };
    };
    return new Map(
      note.columns.map(({ name, type, kind, descending }) => [
        name,
        {
          type: parseType(type, userType),
          kind: KINDS.includes(kind) ? kind : undefined,
          descending: !!descending,
          isNoted: true,
        },
      ]),
    );
  } catch {
    return new Map();
  }
}
