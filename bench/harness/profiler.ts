import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import type { Profiler } from 'node:inspector';
import { WebSocket } from 'ws';
import { table, whole } from './format.js';
import type { Service } from './service.js';
import { sum } from './statistics.js';

const TOP_FUNCTIONS = 25;
const TOP_FILES = 10;

/** Records a CPU profile of a service that was started with `--inspect`, saves it and prints where the time went. */
export async function profile<T>(service: Service, title: string, work: () => Promise<T>): Promise<T> {
  const inspector = new WebSocket(/ws:\/\/\S+/.exec(service.log())![0], { perMessageDeflate: false });
  const call = async (method: string) => {
    inspector.send(JSON.stringify({ id: 1, method }));
    return JSON.parse(String((await once(inspector, 'message'))[0])).result;
  };
  try {
    await once(inspector, 'open');
    await call('Profiler.enable');
    await call('Profiler.start');
    const result = await work();
    save(title, (await call('Profiler.stop')).profile);
    return result;
  } finally {
    inspector.close();
  }
}

function save(title: string, recorded: Profiler.Profile): void {
  const file = `${title.toLowerCase().replaceAll(/\W+/g, '-')}.cpuprofile`;
  writeFileSync(file, JSON.stringify(recorded));
  const busy = recorded.nodes.filter(({ callFrame }) => callFrame.functionName !== '(idle)');
  console.log(`\nProfile of "${title}", saved as ${file}\n`);
  console.log(`${ranking(busy, 'Function', TOP_FUNCTIONS, functionOf)}\n`);
  console.log(`${ranking(busy, 'File', TOP_FILES, (frame) => fileOf(frame) || functionOf(frame))}\n`);
}

type Frame = Profiler.ProfileNode['callFrame'];

const fileOf = ({ url }: Frame): string => url.replace(/^.*\/node_modules\/|^.*\/dist\//, '');

const functionOf = (frame: Frame): string =>
  `${frame.functionName || '(anonymous)'}${frame.url && ` ${fileOf(frame)}:${frame.lineNumber + 1}`}`;

function ranking(nodes: Profiler.ProfileNode[], heading: string, most: number, nameOf: (frame: Frame) => string) {
  const samples = new Map<string, number>();
  for (const { callFrame, hitCount = 0 } of nodes) {
    samples.set(nameOf(callFrame), (samples.get(nameOf(callFrame)) ?? 0) + hitCount);
  }
  const total = sum([...samples.values()]);
  const top = [...samples].sort(([, a], [, b]) => b - a).slice(0, most);
  const rows = top.map(([name, hits]) => [`${((100 * hits) / total).toFixed(1)}%`, whole(hits), name]);
  return table(['Self', 'Samples', heading], rows);
}
