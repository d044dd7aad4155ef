import type { Block } from '../../../i2p/blocks.js';
import { FormatError } from '../../../i2p/bytes.js';
import type { Context } from '../../context.js';
import type { Timer } from '../../scheduler.js';
import type { Budget } from '../limits.js';
import type { Range } from './acks.js';
import { sizeOf } from './blocks.js';
import { SendWindow } from './window.js';

const MAX_HELD_BYTES = 2 * 1024 * 1024;
/** What keeping a block costs beside its bytes. */
const ITEM_OVERHEAD_BYTES = 200;
/** By then the message has expired, or its stream has sent it again. */
const MAX_WAIT_MS = 8000;
const MAX_SILENCE_MS = 10_000;
const MAX_TRIES = 10;
const REORDERING_PACKETS = 3;
const PROBE_PACKETS = 2;
const SUSPICIOUS_TRIES = 4;

interface Item {
  readonly block: Block;
  readonly queuedMs: number;
  tries: number;
}

interface Flight {
  readonly items: readonly Item[];
  readonly sentMs: number;
}

export interface OutboxEvents {
  /** There may be something to send now. */
  wake(): void;
  /** The same block is lost time after time, as when a path drops large packets. */
  keepsLosing(): void;
  unanswered(): void;
}

function costOf(block: Block): number {
  return sizeOf(block) + ITEM_OVERHEAD_BYTES;
}

/** The blocks that a session must deliver. A packet is never sent twice: its blocks are, under a new number. */
export class Outbox {
  window: SendWindow;
  private readonly fresh: Item[] = [];
  /** Lost blocks, and those of peer tests and relays. */
  private readonly urgent: Item[] = [];
  /** By packet number, lowest first. */
  private readonly flights = new Map<number, Flight>();
  private heldBytes = 0;
  private highestAcked = -1;
  private probes = 0;
  private waitingSinceMs?: number;
  private readonly timer: Timer;
  private readonly paceTimer: Timer;

  constructor(
    private readonly ctx: Context,
    private readonly budget: Budget,
    private readonly events: OutboxEvents,
    rttMs: number,
    public nextNumber: number,
  ) {
    this.window = new SendWindow(rttMs);
    this.timer = ctx.clock.timer(() => this.timeOut());
    this.paceTimer = ctx.clock.timer(() => events.wake());
  }

  /** All of the blocks, or none when too much is waiting. */
  add(blocks: readonly Block[], urgent = false): void {
    const bytes = blocks.reduce((sum, block) => sum + costOf(block), 0);
    if (this.heldBytes + bytes > MAX_HELD_BYTES || bytes > this.budget.left) {
      this.ctx.count('ssu2.congested');
      return;
    }
    this.hold(bytes);
    for (const block of blocks) (urgent ? this.urgent : this.fresh).push({ block, queuedMs: this.ctx.now, tries: 0 });
    this.events.wake();
  }

  /** The blocks of the packet with `nextNumber`, which the caller must now send. Undefined if none may go. */
  take(roomBytes: number): { blocks: Block[]; wantsImmediateAck: boolean } | undefined {
    const { now } = this.ctx;
    if (this.flights.size >= this.window.packets && this.probes === 0) return undefined;
    while (this.fresh[0] && now - this.fresh[0].queuedMs > MAX_WAIT_MS) this.drop(this.fresh.shift() as Item);
    const pauseMs = this.probes > 0 ? 0 : this.window.pauseMs(now);
    if (pauseMs > 0) {
      if (this.urgent.length + this.fresh.length > 0) this.paceTimer.within(pauseMs);
      return undefined;
    }
    const items: Item[] = [];
    let leftBytes = roomBytes;
    for (const queue of [this.urgent, this.fresh]) {
      // A fragment keeps its size, even if packets have become smaller since it was cut.
      while (queue[0] && (sizeOf(queue[0].block) <= leftBytes || items.length === 0)) {
        const item = queue.shift() as Item;
        item.tries++;
        leftBytes -= sizeOf(item.block);
        items.push(item);
      }
    }
    this.probes = items.length === 0 ? 0 : Math.max(0, this.probes - 1);
    if (items.length === 0) return undefined;
    this.flights.set(this.nextNumber, { items, sentMs: now });
    this.window.sent(now);
    this.waitingSinceMs ??= now;
    if (!this.timer.armed) this.timer.set(this.window.timeoutMs);
    const wantsImmediateAck = this.flights.size >= this.window.packets || items.some(({ tries }) => tries > 1);
    return { blocks: items.map(({ block }) => block), wantsImmediateAck };
  }

  /** `ranges` come highest first, and are used up. */
  acknowledge(ranges: Range[]): void {
    const through = ranges[0]?.high ?? -1;
    if (through >= this.nextNumber) throw new FormatError('malformed', 'an Ack is for a packet that was never sent');
    this.highestAcked = Math.max(this.highestAcked, through);
    const inFlight = this.flights.size;
    for (const [number, { items, sentMs }] of this.flights) {
      if (number > through) break;
      while ((ranges.at(-1) as Range).high < number) ranges.pop();
      if (number < (ranges.at(-1) as Range).low) continue;
      this.flights.delete(number);
      for (const { block } of items) this.hold(-costOf(block));
      if (number === through && this.ctx.now >= sentMs) this.window.measure(this.ctx.now - sentMs);
      this.window.delivered(number, inFlight);
    }
    if (this.flights.size === inFlight) return;
    this.waitingSinceMs = this.flights.size > 0 ? this.ctx.now : undefined;
    this.findLosses();
  }

  clear(): void {
    this.timer.cancel();
    this.paceTimer.cancel();
    this.flights.clear();
    this.fresh.length = 0;
    this.urgent.length = 0;
    this.hold(-this.heldBytes);
  }

  private findLosses(): void {
    let waitMs = this.window.timeoutMs;
    for (const [number, flight] of this.flights) {
      if (number > this.highestAcked) break;
      const graceMs = flight.sentMs + this.window.reorderingMs - this.ctx.now;
      if (graceMs > 0 && this.highestAcked - number < REORDERING_PACKETS) waitMs = Math.min(waitMs, graceMs);
      else this.lose(number, flight);
    }
    if (this.flights.size > 0) this.timer.set(waitMs);
    else this.timer.cancel();
    this.events.wake();
  }

  /** Only the oldest packets go again. Their Ack tells which of the others are really lost. */
  private timeOut(): void {
    const oldest = [...this.flights].slice(0, PROBE_PACKETS);
    if (this.ctx.now - (this.waitingSinceMs ?? this.ctx.now) >= MAX_SILENCE_MS) {
      this.events.unanswered();
      return;
    }
    if (oldest.every(([number]) => number > this.highestAcked)) {
      this.window.timedOut();
      this.probes = oldest.length;
      for (const [number, flight] of oldest) this.lose(number, flight);
    }
    this.findLosses();
  }

  private lose(number: number, { items }: Flight): void {
    this.ctx.count('ssu2.resent');
    this.flights.delete(number);
    this.window.lost(number, this.nextNumber);
    for (const item of items) {
      if (item.tries === SUSPICIOUS_TRIES) this.events.keepsLosing();
      if (item.tries < MAX_TRIES) this.urgent.push(item);
      else this.drop(item);
    }
  }

  private drop({ block }: Item): void {
    this.ctx.count('ssu2.expired');
    this.hold(-costOf(block));
  }

  private hold(bytes: number): void {
    this.heldBytes += bytes;
    this.budget.left -= bytes;
  }
}
