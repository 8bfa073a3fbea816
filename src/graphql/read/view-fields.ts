import { GatewayError } from '../../base/errors.js';
import type { View } from '../../model/source.js';
import { fieldsIn } from '../../plan/filter.js';
import { readFilter } from '../filter/read-filter.js';
import type { KeyspaceKit } from '../keyspace-kit.js';
import { addQueryFields } from './query-fields.js';

export function addViewQueries(keyspace: KeyspaceKit): void {
  for (const view of keyspace.model.views) addView(keyspace, view);
}

/** A view's filter may use columns that are hidden from everyone, but gives nothing away that is withheld from this role. */
function addView({ kitOf, fieldNameOf, complain }: KeyspaceKit, view: View): void {
  const kit = kitOf(view.source);
  const { table, fields, hidden, withheld } = kit.source;
  const everyField = new Map([...fields, ...hidden].map((field) => [kit.nameOf(field), field]));
  try {
    const filter = readFilter({ ...kit, fields: everyField }, view.filter);
    if (fieldsIn(filter).some((field) => withheld.includes(field))) return;
    addQueryFields(kit, fieldNameOf(view), `Rows of the view \`${view.name}\`, a part of \`${table.name}\`.`, filter);
  } catch (error) {
    if (!(error instanceof GatewayError)) throw error;
    complain(`views['${table.keyspace}.${view.name}']`, error.message, error.extensions.hint);
  }
}
