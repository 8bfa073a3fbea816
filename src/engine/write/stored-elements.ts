import { unsupported } from '../../base/errors.js';
import type { Table } from '../../catalog/keyspace.js';
import { identityOf } from '../../cql/codec.js';
import { packElements } from '../../cql/codecs/elements.js';
import { distinct, mayHaveTwins, replicasCompareByValue, survivesBinding, valueCodecFor } from '../../cql/encodings.js';
import { EVERYTHING } from '../../plan/filter.js';
import { planFindRow } from '../../plan/write/find-row.js';
import { partitionOf } from '../../plan/write/keys.js';
import { readLevelFor } from '../../plan/write/terms.js';
import { type Edit, membersIn, memberType, type UpdateRequest } from '../../plan/write/update.js';
import type { Execution } from '../execution.js';
import { lookUpStored } from '../read/look-up.js';

/** Whether a removal may miss an element of its value. Cassandra knows those of a list by their bytes alone. */
export function mayMissTwins(edit: Edit): boolean {
  if (edit.kind !== 'remove') return false;
  const type = memberType(edit.column);
  const isList = edit.column.type.kind === 'list';
  return membersIn(edit).some((member) =>
    isList ? mayHaveTwins(type, member) : !replicasCompareByValue(type, member),
  );
}

/** The request, with each removal naming also the other encodings in which the row holds its elements. */
export async function withStoredElements(
  execution: Execution,
  table: Table,
  request: UpdateRequest,
): Promise<UpdateRequest> {
  const withTwins = async (edit: Edit): Promise<Edit> => {
    if (!mayMissTwins(edit)) return edit;
    const { column } = edit;
    const key = column.kind === 'static' ? partitionOf(table, request.key) : request.key;
    const lookup = planFindRow(table, key, [column], EVERYTHING);
    const row = await lookUpStored(execution, lookup, key, readLevelFor(request), { counted: false, fresh: true });
    const value = row?.cell(0, 0);
    if (!value) return edit;
    const codec = valueCodecFor(memberType(column));
    const given = new Map(membersIn(edit).map((member) => [identityOf(codec, member), member]));
    const isTwin = (stored: Buffer): boolean => given.get(identityOf(codec, stored))?.equals(stored) === false;
    const twins = distinct(membersIn({ kind: 'set', column, value }).filter(isTwin));
    if (column.type.kind === 'list' && !twins.every((twin) => survivesBinding(codec, twin)))
      throw unsupported(
        `The list "${column.name}" holds an element to remove in an unusual encoding, which CQL cannot name.`,
        'Set the whole list instead.',
      );
    return { ...edit, value: packElements([...membersIn(edit), ...twins]) };
  };
  return { ...request, edits: await Promise.all(request.edits.map(withTwins)) };
}
