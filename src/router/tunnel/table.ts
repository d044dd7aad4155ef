import { FormatError } from '../../i2p/bytes.js';
import { decodeTunnelGateway, encodeTunnelGateway, type Message, MessageType } from '../../i2p/i2np/message.js';
import type { TunnelAddress } from '../../i2p/lease-set.js';
import type { RouterInfo } from '../../i2p/router-info.js';
import { Batch } from '../batch.js';
import type { Context } from '../context.js';
import { NumberSet } from '../number-set.js';
import { ReplayFilter } from '../recent.js';
import type { RelayLimits } from '../relay-limits.js';
import type { Transport } from '../transport/transport.js';
import { DATA_OFFSET, TUNNEL_ID_BYTES, TUNNEL_MESSAGE_BYTES } from './layer.js';

export const TUNNEL_LIFETIME_MS = 10 * 60_000;
/** A tunnel works this much longer than it is promised to, for clocks that differ and messages on their way. */
const GRACE_MS = 60_000;
/** A tunnel's lifetime at over 400 KB/s, in 4 MiB. */
const MAX_REMEMBERED_MESSAGES = 262_144;
/** As many as one NTCP2 frame holds. */
const BATCH_MESSAGES = 62;

/** Our end of a tunnel that brings messages to us, as its owner or as one of its hops. */
export type TunnelReceiver =
  | { readonly takes: 'tunnelData'; from?: string; receive(tunnelMessages: readonly Buffer[]): void }
  | { readonly takes: 'tunnelGateway'; receive(message: Buffer): void };

interface Arrival {
  readonly receiver: Extract<TunnelReceiver, { takes: 'tunnelData' }>;
  readonly payload: Buffer;
}

/** Tunnel messages, in by tunnel id and out to the transport. */
export class TunnelTable {
  private readonly receivers = new Map<number, TunnelReceiver>();
  private readonly seen: ReplayFilter<number>;
  private readonly arrived: Batch<Arrival>;

  constructor(
    private readonly ctx: Context,
    private readonly transport: Transport,
    readonly limits: RelayLimits,
  ) {
    this.seen = new ReplayFilter(
      ctx.clock,
      TUNNEL_LIFETIME_MS,
      MAX_REMEMBERED_MESSAGES,
      () => new NumberSet(ctx.random),
    );
    this.arrived = new Batch(ctx.clock, handOver);
  }

  /** False if the id is taken. The tunnel is dropped again when its time is over. */
  add(tunnelId: number, receiver: TunnelReceiver, expired?: () => void): boolean {
    if (this.receivers.has(tunnelId)) return false;
    this.receivers.set(tunnelId, receiver);
    this.ctx.clock.after(TUNNEL_LIFETIME_MS + GRACE_MS, () => {
      this.receivers.delete(tunnelId);
      expired?.();
    });
    return true;
  }

  handleTunnelData(payload: Buffer, from: RouterInfo): void {
    if (payload.length !== TUNNEL_MESSAGE_BYTES) throw new FormatError('malformed', 'TunnelData of the wrong size');
    const receiver = this.receivers.get(payload.readUInt32BE(0));
    if (receiver?.takes !== 'tunnelData') {
      this.ctx.count('tunnel.unknown');
      return;
    }
    // A hop is not told who comes before it, so the first sender is taken to be that router.
    receiver.from ??= from.id;
    if (receiver.from !== from.id) this.ctx.count('tunnel.wrong-sender');
    else if (this.seen.admit(fingerprint(payload))) this.arrived.add({ receiver, payload }, 1, BATCH_MESSAGES);
    else this.ctx.count('tunnel.replayed');
  }

  handleTunnelGateway(payload: Buffer): void {
    const { tunnelId, inner } = decodeTunnelGateway(payload);
    const receiver = this.receivers.get(tunnelId);
    if (receiver?.takes === 'tunnelGateway') receiver.receive(inner);
    else this.ctx.count('tunnel.unknown');
  }

  sendTunnelData(next: TunnelAddress, tunnelMessages: readonly Buffer[], failed?: () => void): void {
    const messages = tunnelMessages.map((payload) => {
      payload.writeUInt32BE(next.tunnelId, 0);
      return this.ctx.message(MessageType.tunnelData, payload);
    });
    this.transport.sendAll(next.gateway, messages, failed);
  }

  /** Like `deliver`, for another router's sake, and so only as far as the limits allow. */
  relay(to: TunnelAddress, message: Message): void {
    if (this.limits.mayContact(to.gateway)) this.deliver(to, message);
  }

  /** Straight from this router: into a tunnel, or to a router when the tunnel id is 0. */
  deliver({ gateway, tunnelId }: TunnelAddress, message: Message): void {
    if (tunnelId === 0) this.transport.send(gateway, message);
    else
      this.transport.send(gateway, this.ctx.message(MessageType.tunnelGateway, encodeTunnelGateway(tunnelId, message)));
  }
}

/** Each run of messages for one tunnel goes through its ciphers together. */
function handOver(arrivals: readonly Arrival[]): void {
  let run: Buffer[] = [];
  for (const [at, { receiver, payload }] of arrivals.entries()) {
    run.push(payload);
    if (arrivals[at + 1]?.receiver === receiver) continue;
    receiver.receive(run);
    run = [];
  }
}

/** 48 bits of the IV XOR the first block, so that swapping the two does not make a message new. */
function fingerprint(message: Buffer): number {
  const part = (at: number): number =>
    message.readUIntBE(TUNNEL_ID_BYTES + at, 3) ^ message.readUIntBE(DATA_OFFSET + at, 3);
  return part(0) * 2 ** 24 + part(3);
}
