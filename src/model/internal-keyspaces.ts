import type { Settings } from '../config/settings.js';

/** The database's own keyspaces, such as `system_auth`, and the one that holds the jobs. */
export const isInternalKeyspace = (name: string, settings: Pick<Settings, 'jobsKeyspace'>): boolean =>
  name === settings.jobsKeyspace || /^(system|system_.*|dse_.*)$/.test(name);
