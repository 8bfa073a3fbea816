import type { SettingsInput } from './config/resolve-settings.js';

export { createGateway, type Gateway, type GatewayOptions } from './gateway/create-gateway.js';
export type { SettingsInput };

/** Gives a configuration its types, and does nothing else. */
export const defineConfig = (settings: SettingsInput): SettingsInput => settings;
