import type { Scheduler } from './scheduler.js';

/**
 * Two collections, of which the older is dropped in turn. An entry is kept for between one and two `periodMs`, or less
 * when more than `capacity` arrive in a period; there are never more than twice `capacity`.
 */
class Recent<T extends { readonly size: number }> {
  protected current: T;
  protected previous: T;
  private turnedMs: number;

  constructor(
    private readonly clock: Scheduler,
    private readonly periodMs: number,
    private readonly capacity: number,
    private readonly create: () => T,
  ) {
    this.current = create();
    this.previous = create();
    this.turnedMs = clock.now;
  }

  protected age(): void {
    this.turnedMs = Math.min(this.turnedMs, this.clock.now);
    const elapsedMs = this.clock.now - this.turnedMs;
    if (elapsedMs < this.periodMs) return;
    if (elapsedMs >= 2 * this.periodMs) this.current = this.create();
    this.turn(this.clock.now - (elapsedMs % this.periodMs));
  }

  protected makeRoom(): void {
    if (this.current.size >= this.capacity) this.turn(this.clock.now);
  }

  private turn(atMs: number): void {
    this.previous = this.current;
    this.current = this.create();
    this.turnedMs = atMs;
  }
}

/** A map that forgets. */
export class RecentMap<K, V> extends Recent<Map<K, V>> {
  constructor(clock: Scheduler, periodMs: number, capacity: number) {
    super(clock, periodMs, capacity, () => new Map());
  }

  get(key: K): V | undefined {
    this.age();
    return this.current.get(key) ?? this.previous.get(key);
  }

  set(key: K, value: V): void {
    this.age();
    this.makeRoom();
    this.current.set(key, value);
  }

  take(key: K): V | undefined {
    const value = this.get(key);
    this.current.delete(key);
    this.previous.delete(key);
    return value;
  }
}

interface Keys<K> {
  readonly size: number;
  has(key: K): boolean;
  add(key: K): void;
}

export class ReplayFilter<K> extends Recent<Keys<K>> {
  constructor(clock: Scheduler, periodMs: number, capacity: number, create: () => Keys<K> = () => new Set()) {
    super(clock, periodMs, capacity, create);
  }

  /** True the first time that it is shown `key`. */
  admit(key: K): boolean {
    this.age();
    if (this.current.has(key) || this.previous.has(key)) return false;
    this.makeRoom();
    this.current.add(key);
    return true;
  }
}
