import { limitExceeded } from '../../base/errors.js';
import type { WriteFeed } from '../../engine/write-feed.js';
import type { KeyspaceKit } from '../keyspace-kit.js';
import { type Asked, questionOf } from './question.js';
import { readerOf } from './read-answer.js';
import type { Subscriber } from './subscriber.js';
import { Watch } from './watch.js';

/** The watches of each schema, which is that of one role, by their questions. */
const bySchema = new WeakMap<KeyspaceKit, Map<string, Watch>>();
/** How many watches each gateway has, over all its schemas. */
const counts = new WeakMap<WriteFeed, number>();

/** Joins the watch of this question, and starts one if nobody else asks it. */
export function follow(asked: Asked, intervalMs: number): Subscriber {
  const { caller, settings, cache } = asked.context;
  const question = questionOf(asked);
  const watches = bySchema.get(asked.keyspace) ?? new Map<string, Watch>();
  const known = watches.get(question.identity);
  if (known) return known.join(caller, intervalMs);

  const feed = cache.writes;
  const count = (change: number): unknown => counts.set(feed, (counts.get(feed) ?? 0) + change);
  if ((counts.get(feed) ?? 0) >= settings.maxWatches) {
    throw limitExceeded(
      `The gateway runs ${settings.maxWatches} different live queries, which is its limit.`,
      'Subscribe again later, or raise --max-watches.',
    );
  }
  const watch = new Watch(settings.watchFloorMs, {
    read: readerOf(asked, question),
    end() {
      for (const stop of listening) stop();
      watches.delete(question.identity);
      count(-1);
    },
  });
  const listening = question.places.map((place) => feed.listen(place, watch.written));
  bySchema.set(asked.keyspace, watches.set(question.identity, watch));
  count(1);
  return watch.join(caller, intervalMs);
}
