import type { Scheduler, Timer } from './scheduler.js';

/** Collects the items of one turn, so that what costs the same for one as for many is done once. */
export class Batch<T> {
  private items: T[] = [];
  private size = 0;
  private readonly timer: Timer;

  constructor(
    clock: Scheduler,
    private readonly handle: (items: T[], size: number) => void,
  ) {
    this.timer = clock.timer(() => this.flush());
  }

  /** Handles what has been collected if `size` more would take it past `limit`. */
  makeRoom(size: number, limit: number): void {
    if (this.size + size > limit) this.flush();
  }

  add(item: T, size: number, limit = Number.POSITIVE_INFINITY): void {
    this.makeRoom(size, limit);
    this.items.push(item);
    this.size += size;
    this.timer.within(0);
  }

  flush(): void {
    const { items, size } = this;
    if (items.length === 0) return;
    this.items = [];
    this.size = 0;
    this.handle(items, size);
  }
}
