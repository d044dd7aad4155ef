import { setFlagsFromString } from 'node:v8';

const FLAGS = [
  // Buffers are freed only when the young generation fills up. Left to grow, it holds so many that V8 takes the whole
  // heap for full, and marks all of it for every megabyte served.
  '--semi-space-growth-factor=1',
  // How far garbage may grow the old generation. 100 adds 7 MiB to a busy site's peak, and 10 saves no more.
  '--heap-growing-percent=30',
  // For so small a generation, waking other threads costs more than their help saves.
  '--no-parallel-scavenge',
  '--no-concurrent-array-buffer-sweeping',
];

/** For a router, and before it loads. Flags at Node's start would do too, but V8 would refuse its code cache. */
export function keepHeapSmall(): void {
  for (const flag of FLAGS) setFlagsFromString(flag);
}
