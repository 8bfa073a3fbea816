import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { defaultOf, flagOf, SETTING_GROUPS, type Setting, variableOf } from '../../src/config/setting-table.js';

const PAGE = fileURLToPath(new URL('../../docs/settings.md', import.meta.url));
const MARKER = '<!-- `npm run generate` writes the rest of this page from src/config/setting-table.ts. -->\n';

function row([key, setting]: [string, Setting]): string {
  const flag = setting.takes ? `${flagOf(key)} <${setting.takes}>` : flagOf(key);
  return `| \`${flag}\` | \`${variableOf(key)}\` | \`${key}\` | ${defaultOf(setting)} | ${setting.help} |\n`;
}

it('docs/settings.md lists the settings as the code has them (`npm run generate` rewrites it)', async () => {
  const [introduction] = readFileSync(PAGE, 'utf8').split(MARKER);
  const head = '| Flag | Variable | Key | Default | Meaning |\n|---|---|---|---|---|\n';
  const sections = Object.entries(SETTING_GROUPS).map(
    ([group, settings]) => `\n## ${group}\n\n${head}${Object.entries<Setting>(settings).map(row).join('')}`,
  );
  await expect(introduction + MARKER + sections.join('')).toMatchFileSnapshot(PAGE);
});
