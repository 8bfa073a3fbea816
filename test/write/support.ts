import type { SettingsInput } from '../../src/config/resolve-settings.js';
import { startGateway, type TestGateway } from '../support/gateway.js';

export const times = <T>(count: number, make: (index: number) => T): T[] =>
  Array.from({ length: count }, (_, index) => make(index));

let lastKey = 0;
/** A partition key that no other test of the file has used. */
export const fresh = () => ++lastKey;

/** Rows from the driver, as plain objects. */
export const plain = (rows: object[]): any[] => rows.map((row) => ({ ...row }));

export async function withGateway(settings: SettingsInput, use: (gateway: TestGateway) => Promise<void>) {
  const gateway = await startGateway(settings);
  try {
    await use(gateway);
  } finally {
    await gateway.close();
  }
}
