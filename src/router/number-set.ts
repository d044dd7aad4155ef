import type { Random } from '../i2p/random.js';

const FIRST_SLOTS = 8;
const GROWTH = 4;

function mix(word: number): number {
  const once = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

/** Whole numbers from 0 to 2 ** 53 - 1. A Set would keep each as an object, for the collector to visit. */
export class NumberSet {
  size = 0;
  /** Each holds a number plus one, or 0. At most half are taken. */
  private slots = new Float64Array(FIRST_SLOTS);
  /** Peers choose the numbers, and could make them collide if they knew these. */
  private readonly lowKey: number;
  private readonly highKey: number;

  constructor(random: Random) {
    this.lowKey = random.id() | 0;
    this.highKey = random.id() | 0;
  }

  has(value: number): boolean {
    return this.slots[this.slotOf(value + 1)] !== 0;
  }

  add(value: number): void {
    if (2 * this.size >= this.slots.length) this.grow();
    const slot = this.slotOf(value + 1);
    if (this.slots[slot] === 0) this.size++;
    this.slots[slot] = value + 1;
  }

  private slotOf(stored: number): number {
    const { slots } = this;
    const mask = slots.length - 1;
    let slot = mix(mix(stored ^ this.lowKey) ^ (stored / 2 ** 32) ^ this.highKey) & mask;
    while (slots[slot] !== 0 && slots[slot] !== stored) slot = (slot + 1) & mask;
    return slot;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Float64Array(old.length * GROWTH);
    for (const stored of old) if (stored !== 0) this.slots[this.slotOf(stored)] = stored;
  }
}
