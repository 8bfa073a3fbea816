import { GatewayError } from '../../base/errors.js';
import type { View } from '../../model/source.js';
import { type Filter, fieldsIn } from '../../plan/filter.js';
import { readFilter } from '../filter/read-filter.js';
import type { KeyspaceKit } from '../keyspace-kit.js';
import type { TableKit } from '../table-kit.js';
import { addQueryFields } from './query-fields.js';

export interface ServedView {
  readonly view: View;
  /** Its root field. */
  readonly name: string;
  /** That of its table. */
  readonly kit: TableKit;
  readonly filter: Filter;
}

export const servedViews = (keyspace: KeyspaceKit): ServedView[] =>
  keyspace.model.views.flatMap((view) => serve(keyspace, view) ?? []);

/** A view's filter may use columns that are hidden from everyone, but gives nothing away that is withheld from this role. */
function serve({ kitOf, fieldNameOf, complain }: KeyspaceKit, view: View): ServedView | undefined {
  const kit = kitOf(view.source);
  const { table, fields, hidden, withheld } = kit.source;
  const everyField = new Map([...fields, ...hidden].map((field) => [kit.nameOf(field), field]));
  try {
    const filter = readFilter({ ...kit, fields: everyField }, view.filter);
    const isWithheld = fieldsIn(filter).some((field) => withheld.includes(field));
    return isWithheld ? undefined : { view, name: fieldNameOf(view), kit, filter };
  } catch (error) {
    if (!(error instanceof GatewayError)) throw error;
    complain(`views['${table.keyspace}.${view.name}']`, error.message, error.extensions.hint);
    return undefined;
  }
}

export function addViewQueries(keyspace: KeyspaceKit): void {
  for (const { view, name, kit, filter } of servedViews(keyspace))
    addQueryFields(kit, name, `Rows of the view \`${view.name}\`, a part of \`${kit.source.table.name}\`.`, filter);
}
