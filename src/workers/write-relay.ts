// Workers share a port, so a write and the live queries that should show it at once may be in different processes.
import type { Worker } from 'node:cluster';
import type { Place, WriteFeed } from '../engine/write-feed.js';

/** Sent both ways: by a worker to the primary, which passes it on to the others. */
export type WriteNews =
  { readonly kind: 'follow'; readonly table: string } | { readonly kind: 'written'; readonly place: Place };

/** Writes that end within this time travel as one message. */
const GATHER_MS = 5;
/** More partitions than this are told as the whole table. */
const MAX_PARTITIONS = 1000;

/** Sending fails only if the other process has gone, which is reported elsewhere. */
const ignore = (): void => {};

/** In a worker. Only the writes to a table that another worker has watched are sent. */
export function shareWrites(feed: WriteFeed): void {
  const send = (news: WriteNews): unknown => process.send?.(news, ignore);
  const gathered = new Map<string, Set<string> | undefined>();
  const flush = (): void => {
    for (const [table, partitions] of gathered)
      send({ kind: 'written', place: { table, partitions: partitions && [...partitions] } });
    gathered.clear();
  };
  process.on('message', (news: WriteNews) => {
    if (news.kind === 'follow') feed.followedByPeer(news.table);
    else if (news.kind === 'written') feed.hear(news.place);
  });
  feed.join({
    follow: (table) => send({ kind: 'follow', table }),
    tell({ table, partitions }) {
      if (gathered.size === 0) setTimeout(flush, GATHER_MS).unref();
      const known = gathered.has(table) ? gathered.get(table) : new Set<string>();
      for (const partition of partitions ?? []) known?.add(partition);
      gathered.set(table, known && partitions && known.size <= MAX_PARTITIONS ? known : undefined);
    },
  });
}

/** In the primary. */
export class WriteRelay {
  readonly #followed = new Map<Worker, Set<string>>();

  watch(worker: Worker): void {
    const own = new Set<string>();
    const pass = (news: WriteNews, wants: (tables: ReadonlySet<string>) => boolean): void => {
      for (const [other, tables] of this.#followed) if (other !== worker && wants(tables)) other.send(news, ignore);
    };
    worker.on('message', (news: WriteNews | { readonly kind: 'started' }) => {
      if (news.kind === 'written') pass(news, (tables) => tables.has(news.place.table));
      else if (news.kind === 'follow' && !own.has(news.table)) {
        own.add(news.table);
        pass(news, () => true);
      } else if (news.kind === 'started') {
        const tables = new Set([...this.#followed.values()].flatMap((theirs) => [...theirs]));
        for (const table of tables) worker.send({ kind: 'follow', table } satisfies WriteNews, ignore);
        this.#followed.set(worker, own);
      }
    });
    worker.once('exit', () => this.#followed.delete(worker));
  }
}
