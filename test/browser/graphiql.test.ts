import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Browser, chromium, type Page } from 'playwright-core';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { EVERYTHING, eventually } from '../server/clients.js';
import { startGateway, useGateway } from '../support/gateway.js';
import { useSample } from '../support/sample.js';

// CHROMIUM names the browser if it is not on PATH. SAVE_SCREENSHOT=1 renews docs/graphiql.png.

const ks = useSample('browser');
const gateway = useGateway(() => ({ keyspace: ks.name, jobsKeyspace: `${ks.name}_jobs` }));

function findChromium(): string {
  const names = ['chromium', 'chromium-browser', 'google-chrome'];
  const onPath = (process.env.PATH ?? '').split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const found = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (!found) throw new Error('Install Chromium, or set CHROMIUM to the path of one.');
  return found;
}

let browser: Browser;
beforeAll(async () => {
  browser = await chromium.launch({ executablePath: findChromium(), args: ['--disable-gpu', '--disable-quic'] });
});
afterAll(() => browser?.close());

/** Opens GraphiQL with no way out but the gateway, and fails the test if it looks for one. */
async function open(origin: string): Promise<Page> {
  const page = await browser.newPage({ viewport: { width: 1280, height: 680 } });
  const problems: string[] = [];
  page.on('pageerror', (error) => problems.push(error.message));
  await page.route(
    (url) => url.origin !== origin,
    (route) => {
      problems.push(route.request().url());
      return route.abort();
    },
  );
  onTestFinished(async () => {
    await page.close();
    expect(problems).toEqual([]);
  });
  await page.goto(origin);
  await page.locator('.graphiql-query-editor .view-line').first().waitFor();
  return page;
}

async function type(page: Page, editor: string, text: string): Promise<void> {
  await page.locator(`${editor} .view-lines:visible`).click();
  await page.keyboard.press('ControlOrMeta+A');
  // Typing would have the editor close each bracket a second time.
  await page.evaluate((pasted) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData('text/plain', pasted);
    document.activeElement!.dispatchEvent(new ClipboardEvent('paste', { clipboardData, bubbles: true }));
  }, text);
  // GraphiQL takes in an edit after a pause in the typing.
  await page.waitForTimeout(500);
}

const responseIn = async (page: Page) => (await page.locator('.result-window').innerText()).replaceAll('\u00a0', ' ');

function shown(page: Page, pattern: RegExp): Promise<RegExpMatchArray> {
  return eventually(async () => {
    const response = await responseIn(page);
    expect(response).toMatch(pattern);
    return response.match(pattern)!;
  });
}

async function run(page: Page, query?: string): Promise<void> {
  if (query) await type(page, '.graphiql-query-editor', query);
  await page.locator('.graphiql-execute-button').click();
}

it('opens with no network on tabs of examples, and runs the first', async () => {
  const page = await open(gateway.origin);
  expect(await page.locator('.graphiql-tab').count()).toBeGreaterThan(2);
  await run(page);
  await shown(page, /Arthur Conan Doyle/);
  if (process.env.SAVE_SCREENSHOT) {
    await page.mouse.move(0, 0);
    await page.screenshot({ path: fileURLToPath(new URL('../../docs/graphiql.png', import.meta.url)) });
  }
});

it('starts a copy and watches its progress', async () => {
  const page = await open(gateway.origin);
  await run(page, 'mutation { copyReviews(to: {table: "reviews_copy", create: {}}, rowsPerSecond: 2) { id } }');
  const [, id] = await shown(page, /"id":\s+"([^"]+)"/);
  await run(page, `subscription { copyProgress(id: "${id}") { state progress rowsWritten } }`);
  await shown(page, /"RUNNING"/);
  await shown(page, /"SUCCEEDED"/);
  expect(await ks.cql('SELECT * FROM $ks.reviews_copy')).toEqual(await ks.cql('SELECT * FROM $ks.reviews'));
});

it('takes a key in its headers', async () => {
  const auth = { apiKeys: [{ key: 'the-key', role: 'admin' }], roles: { admin: EVERYTHING } };
  const guarded = await startGateway({ keyspace: ks.name, auth });
  onTestFinished(guarded.close);
  const page = await open(guarded.origin);
  await run(page);
  await shown(page, /UNAUTHENTICATED/);
  await type(page, '.graphiql-editor-tool', '{"Authorization": "Bearer the-key"}');
  await run(page, '{ books { totalCount } }');
  await shown(page, /"totalCount": 5/);
  expect(await page.evaluate(() => JSON.stringify(localStorage))).not.toContain('the-key');
});
