import { GCProfiler } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, it, onTestFinished, vi } from 'vitest';
import { collectYoungBuffers } from '../../src/cli/young-buffers.js';

function collectionsAtNextCheck(): string[] {
  const profiler = new GCProfiler();
  profiler.start();
  vi.advanceTimersToNextTimer();
  return profiler.stop().statistics.map(({ gcType }) => gcType);
}

it('asks for a young collection once buffers have grown, and leaves the collector hidden', () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  collectYoungBuffers();
  vi.advanceTimersToNextTimer();
  const held = Buffer.alloc(24 << 20);
  expect(collectionsAtNextCheck()).toContain('Scavenge');
  expect(held).toHaveLength(24 << 20);
  expect(runInNewContext('typeof gc')).toBe('undefined');
});
