import { badInput } from '../base/errors.js';
import type { ClusterSettings, Settings } from '../config/settings.js';

const SLOTS = ['concurrentReads', 'concurrentWrites'] as const;

function clusterShare<T extends ClusterSettings>(cluster: T, workers: number, at: string): T {
  const share: Partial<Record<keyof ClusterSettings, number>> = { maxQueued: Math.ceil(cluster.maxQueued / workers) };
  for (const name of SLOTS) {
    if (cluster[name] < workers) {
      throw badInput(
        `${at}${name} is ${cluster[name]}, too few for ${workers} workers to share.`,
        'Raise it, or lower --workers.',
      );
    }
    share[name] = Math.floor(cluster[name] / workers);
  }
  return { ...cluster, ...share };
}

/** The settings for one worker. Each gets an equal, fixed part of the slots and the queue. Rates are shared by need. */
export function workerShare(settings: Settings): Settings {
  const { workers } = settings;
  const clusters = Object.entries(settings.clusters).map(([name, cluster]) => [
    name,
    clusterShare(cluster, workers, `clusters.${name}.`),
  ]);
  return { ...clusterShare(settings, workers, ''), clusters: Object.fromEntries(clusters) };
}
