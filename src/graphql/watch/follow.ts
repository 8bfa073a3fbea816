import { LRUCache } from 'lru-cache';
import { limitExceeded } from '../../base/errors.js';
import type { WriteFeed } from '../../engine/write-feed.js';
import type { KeyspaceKit } from '../keyspace-kit.js';
import { type Asked, type Question, questionOf } from './question.js';
import { readerOf } from './read-answer.js';
import type { Answer, Subscriber } from './subscriber.js';
import { Watch } from './watch.js';

/** For the latest answers, which spare a new or a slow subscriber a read. */
const KEPT_BYTES = 32 * 2 ** 20;
/** An answer is held as objects and as JSON. */
const heapOf = ({ bytes }: Answer): number => 500 + 4 * bytes;

/** What a gateway's watches share, over all its schemas. */
interface Watches {
  count: number;
  readonly answers: LRUCache<Watch, Answer>;
  /** A schema is that of one role. */
  readonly bySchema: WeakMap<KeyspaceKit, Map<string, Watch>>;
}

const byGateway = new WeakMap<WriteFeed, Watches>();

/** Joins the watch of this question, and starts one if nobody else asks it. */
export function follow(asked: Asked, intervalMs: number): Subscriber {
  const { caller, operation, cache } = asked.context;
  const all = byGateway.get(cache.writes) ?? {
    count: 0,
    answers: new LRUCache<Watch, Answer>({ maxSize: KEPT_BYTES, sizeCalculation: heapOf }),
    bySchema: new WeakMap(),
  };
  byGateway.set(cache.writes, all);
  const question = questionOf(asked);
  const watch = all.bySchema.get(asked.keyspace)?.get(question.identity) ?? start(all, asked, question);
  return watch.join({ caller, operation, intervalMs });
}

function start(all: Watches, asked: Asked, question: Question): Watch {
  const { settings, cache } = asked.context;
  if (all.count >= settings.maxWatches) {
    throw limitExceeded(
      `The gateway runs ${settings.maxWatches} different live queries, which is its limit.`,
      'Subscribe again later, or raise --max-watches.',
    );
  }
  const byQuestion = all.bySchema.get(asked.keyspace) ?? new Map<string, Watch>();
  const watch: Watch = new Watch(settings.watchFloorMs, {
    read: readerOf(asked, question),
    // One that is too large to keep still displaces the one before it.
    keep: (answer) => all.answers.set(watch, answer),
    kept: () => all.answers.get(watch),
    end() {
      for (const stop of listening) stop();
      byQuestion.delete(question.identity);
      all.answers.delete(watch);
      all.count--;
    },
  });
  const listening = question.places.map((place) => cache.writes.listen(place, watch.written));
  all.bySchema.set(asked.keyspace, byQuestion.set(question.identity, watch));
  all.count++;
  return watch;
}
