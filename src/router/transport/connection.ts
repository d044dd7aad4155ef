import type { Message } from '../../i2p/i2np/message.js';
import type { IpFamily } from '../../i2p/ip.js';
import type { RouterInfo } from '../../i2p/router-info.js';

/** The codes are the same in NTCP2 and SSU2, as far as NTCP2 has them. */
export const Termination = {
  replaced: 0,
  received: 1,
  idle: 2,
  shutdown: 3,
  clockSkew: 7,
  badRouterInfo: 13,
  timeout: 14,
  connectionLimits: 19,
} as const;

/** An NTCP2 link or an SSU2 session whose handshake is done. */
export interface Connection {
  readonly style: 'ntcp2' | 'ssu2';
  /** The peer's IP address, whatever it publishes. */
  readonly host: string;
  send(message: Message): void;
  sendRouterInfo(info: RouterInfo): void;
  /** With a reason, it says goodbye first. */
  close(reason?: number): void;
}

/** `upkeep` is a session that we dialled for a peer test or a relay, and not to carry messages. */
export type Origin = 'accepted' | 'dialled' | 'upkeep';

/** What the transport needs of the layers above it. */
export interface TransportOwner {
  findRouter(hash: Buffer, done: (info?: RouterInfo) => void): void;
  knownRouter(hash: Buffer): RouterInfo | undefined;
  randomRouter(suits: (info: RouterInfo) => boolean): RouterInfo | undefined;
  /** False for a router that does not belong on this network. */
  learnRouter(info: RouterInfo): boolean;
  message(message: Message, from: RouterInfo): void;
}

export interface ConnectionOwner extends TransportOwner {
  /** False when it has refused the peer, and closed the connection. */
  established(connection: Connection, peer: RouterInfo, origin: Origin): boolean;
  closed(connection: Connection, peer: RouterInfo): void;
  /** The time by the clock of a router that we dialled at `host`. */
  timeReported(host: string, timeMs: number): void;
  /** Our address in this family is another than it was. */
  moved(family: IpFamily): void;
}
