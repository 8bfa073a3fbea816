// `TRUNCATE` leaves no sign in the schema. So a copy remembers a few of the first rows that it wrote, and looks for them
// in the target before it trusts its checkpoint.
import type { Page } from '../../cql/page.js';
import { planAccess } from '../../plan/access.js';
import type { StoredCheckpoint } from '../../plan/checkpoint.js';
import { EVERYTHING } from '../../plan/filter.js';
import { planScan } from '../../plan/scan.js';
import type { Key } from '../../plan/write/keys.js';
import { RowJudge } from '../compare/row-judge.js';
import { sidesOf } from '../compare/sides.js';
import { spansOf } from '../pass/spans.js';
import { Scanner } from '../scanner.js';
import { readingOf } from './copier.js';
import type { CopyContext } from './copy-context.js';
import { placeOf } from './row-key.js';

const WITNESSES = 8;
const MAX_KEY_BYTES = 512;
/** Under a filter that passes few rows, the search must not become a second scan. */
const MAX_SEARCH_PAGES = 20;

type Witnesses = readonly (readonly string[])[];

export class CopyWitness {
  readonly #judge: RowJudge;

  constructor(private readonly context: CopyContext) {
    this.#judge = new RowJudge(context, sidesOf({ ...context, targetFilter: EVERYTHING }));
  }

  async find(checkpoint: StoredCheckpoint): Promise<Witnesses | undefined> {
    const keys = await this.#firstKeys(checkpoint);
    const held = await Promise.all(keys.map((key) => this.#isHeld(key)));
    if (held.every((one) => one === undefined)) return undefined;
    return keys.filter((_, index) => held[index]).map((key) => key.map((part) => part.toString('base64')));
  }

  async areGone(witnesses: Witnesses): Promise<boolean> {
    const held = await Promise.all(
      witnesses.map((key) => this.#isHeld(key.map((part) => Buffer.from(part, 'base64')))),
    );
    return held.includes(false) && !held.includes(true);
  }

  /** Whether the target has the row with this key in the source; undefined if the source has none. */
  async #isHeld(key: Key): Promise<boolean | undefined> {
    const row = await this.#judge.source.find(key);
    return row && (await this.#judge.ofSourceRow(row, 0)).held !== undefined;
  }

  async #firstKeys({ done, begun, units }: StoredCheckpoint): Promise<Key[]> {
    const { source, rows, plan } = this.context;
    const { selectors, refine } = readingOf(this.context);
    const access = planAccess(rows, source.session);
    const spans = spansOf(source, access);
    const scanner = new Scanner(source, planScan(access, selectors));
    const parts = [
      ...begun.map(({ start, end, written }) => ({ start, end, written })),
      ...done.map(([start, end]) => ({ start, end, written: WITNESSES })),
    ];
    const keys: Key[] = [];
    let pages = 0;
    for (const { start, end, written } of units === spans.units ? parts : []) {
      const wanted = Math.min(WITNESSES, keys.length + written);
      const take = (fetched: Page): boolean => {
        const page = refine(fetched);
        for (let row = 0; row < page.rowCount && keys.length < wanted; row++) {
          const key = this.#judge.sourceKeyOf(page.cells(row));
          if (placeOf(plan, page, row) !== 'nowhere' && Buffer.concat(key).length <= MAX_KEY_BYTES) keys.push(key);
        }
        return keys.length < wanted && ++pages < MAX_SEARCH_PAGES;
      };
      if (keys.length === wanted || pages >= MAX_SEARCH_PAGES) continue;
      await scanner.read(spans.unitOf({ start: BigInt(start), end: BigInt(end) }), take, { want: 10 * WITNESSES });
    }
    return keys;
  }
}
