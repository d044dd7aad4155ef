import type { PrivateKeys } from '../../i2p/private-keys.js';
import type { Context } from '../context.js';
import { RecentMap } from '../recent.js';
import { BLANK, encodePacket, Flag, needsAck, type Packet } from './packet.js';
import type { Ports, Remote } from './remote.js';

/** Longer than a SYN may be repeated, so that no request is run twice. */
const MEMORY_MS = 2 * 60_000;
/** Repeats come in bursts, and one answer does for each. */
const ANSWER_DELAY_MS = 100;

/** Enough of an ended stream to say its last word again. It is one flat object, since a busy site has thousands. */
export interface Remains {
  readonly remote: Remote;
  readonly ports: Ports;
  /** As signed numbers, which V8 keeps in place. */
  readonly id: number;
  readonly remoteId: number;
  /** Of an ack or a RESET. A stream that the other side never knew of has neither. */
  readonly flags?: number;
  readonly sequence: number;
  readonly ackThrough: number;
}

/** The streams of one destination that have ended lately. */
export class ClosedStreams {
  private readonly remains: RecentMap<number | string, Remains>;
  private readonly due = new Set<Remains>();

  constructor(
    private readonly ctx: Context,
    private readonly keys: PrivateKeys,
    capacity: number,
  ) {
    this.remains = new RecentMap(ctx.clock, MEMORY_MS, 2 * capacity);
  }

  add(id: number, alias: string | undefined, remote: Remote, ports: Ports, lastWord?: Packet): void {
    const { sendStreamId = 0, flags, sequence = 0, ackThrough = 0 } = lastWord ?? {};
    const remains = { remote, ports, id: id | 0, remoteId: sendStreamId | 0, flags, sequence, ackThrough };
    this.remains.set(remains.id, remains);
    if (alias !== undefined) this.remains.set(alias, remains);
  }

  /** By our id, or by the alias of one that the other side opened. */
  get(name: number | string): Remains | undefined {
    return this.remains.get(typeof name === 'number' ? name | 0 : name);
  }

  /** `packet` is known to be from the other side. */
  answer(remains: Remains, packet: Packet): void {
    const { remote, ports, id, remoteId, flags, sequence, ackThrough } = remains;
    if (flags === undefined || this.due.has(remains) || packet.flags & Flag.reset || !needsAck(packet)) return;
    this.due.add(remains);
    this.ctx.clock.after(ANSWER_DELAY_MS, () => {
      this.due.delete(remains);
      const lastWord = {
        ...BLANK,
        sendStreamId: remoteId >>> 0,
        receiveStreamId: id >>> 0,
        sequence,
        ackThrough,
        flags,
      };
      remote.send([encodePacket(lastWord, this.keys)], ports);
    });
  }
}
