import type { GraphQLResolveInfo } from 'graphql';
import { badInput, forbidden } from '../../base/errors.js';
import { Operation } from '../../base/operation.js';
import { planAccess } from '../../plan/access.js';
import { EVERYTHING, type Filter } from '../../plan/filter.js';
import type { Context } from '../context.js';
import { type KeyspaceKit, readableTables } from '../keyspace-kit.js';
import { pascal } from '../names.js';
import { Connection, type ConnectionArgs } from '../read/connection.js';
import { connectionType } from '../read/connection-type.js';
import { connectionArgs } from '../read/query-fields.js';
import { servedViews } from '../read/view-fields.js';
import { selectionOf } from '../selection.js';
import type { TableKit } from '../table-kit.js';

const DEFAULT_INTERVAL_MS = 1000;

interface WatchArgs extends ConnectionArgs {
  readonly intervalMs?: number | null;
}

/** A live query beside each table's and view's query. */
export function addWatchFields(keyspace: KeyspaceKit): void {
  for (const kit of readableTables(keyspace)) addWatch(keyspace, kit, kit.fieldName, EVERYTHING);
  for (const { kit, name, filter } of servedViews(keyspace)) addWatch(keyspace, kit, name, filter);
}

function addWatch(keyspace: KeyspaceKit, kit: TableKit, query: string, within: Filter): void {
  const { settings, model } = kit;
  const [type, args] = [connectionType(kit), connectionArgs(kit)];
  const mayScan = settings.auth?.roles[model.role ?? '']?.allowWatchScans ?? settings.allowWatchScans;
  const floor = settings.watchFloorMs;
  const defaultValue = Math.max(DEFAULT_INTERVAL_MS, floor);
  const open = (given: WatchArgs, context: Context, info: GraphQLResolveInfo): Connection =>
    new Connection(kit, context, selectionOf(info), given, within);

  async function subscribe(_: unknown, given: WatchArgs, context: Context, info: GraphQLResolveInfo) {
    const { intervalMs, ...question } = given;
    if ((intervalMs ?? defaultValue) < 0) throw badInput('intervalMs cannot be negative.');
    // An operation holds on to its plans, and the subscription's own lives long.
    const trial = { ...context, operation: new Operation() };
    const access = planAccess(open(given, trial, info).rows, context.session);
    if (access.path === 'SCAN' && !mayScan) throw wouldScan(kit);
    const { follow } = await import('./follow.js');
    return follow(
      { keyspace, kit, access, args: question, context, info },
      Math.max(floor, intervalMs ?? defaultValue),
    );
  }

  kit.subscriptions().subscriptionField(`watch${pascal(query)}`, (t) => {
    const { maxAge: _, ...shared } = args(t.arg);
    return t.field({
      type,
      description: `What \`${query}\` gives, now and again whenever it changes.`,
      args: {
        ...shared,
        intervalMs: t.arg.int({
          defaultValue,
          description: `How often to look for writes that did not come through this gateway. Less than ${floor} counts as ${floor}.`,
        }),
      },
      subscribe,
      // It runs once for each read, however many subscribers share that.
      resolve: (_, given, context, info) => open(given as WatchArgs, context, info),
    });
  });
}

const wouldScan = ({ source, nameOf }: TableKit): Error =>
  forbidden(
    `This live query would scan all of ${source.table.name} again and again.`,
    `Filter on the partition key (${source.table.partitionKey.map(nameOf).join(', ')}) or an indexed column. --allow-watch-scans, or allowWatchScans in a role, permits scans.`,
  );
