import { EMPTY } from '../../../src/i2p/bytes.js';
import { PrivateKeys } from '../../../src/i2p/private-keys.js';
import { Context } from '../../../src/router/context.js';
import { Scheduler } from '../../../src/router/scheduler.js';
import { Congestion } from '../../../src/router/streaming/congestion.js';
import { decodePacket, encodePacket, Flag, hashAsNacks } from '../../../src/router/streaming/packet.js';
import { Streams } from '../../../src/router/streaming/streams.js';
import { seededRandom } from '../../sim/seeded.js';

/** Past the largest signed number. */
export const PEER_STREAM_ID = 0x8000_0007;

/** A site that a peer has just sent a SYN. `messages` are all that it sends, and `sent` the last packet of each. */
export function visited({ admits = true, recipient = undefined, accept = undefined } = {}) {
  const random = seededRandom('java-peer');
  const ctx = new Context(new Scheduler(Date.UTC(2027, 0, 1)), random, console);
  const [ours, peer] = [PrivateKeys.generateDestination(random), PrivateKeys.generateDestination(random)];
  const [sent, messages] = [[], []];
  const remote = {
    identity: peer.identity,
    congestion: new Congestion(),
    ownsKey: () => true,
    send(packets) {
      messages.push(packets.map((bytes) => ({ ...decodePacket(bytes), bytes })));
      sent.push(messages.at(-1).at(-1));
    },
    progressed() {},
    stalled: () => false,
    retain: () => () => {},
  };
  const streams = new Streams(ctx, ours, (_identity, _key, found) => found(remote));
  const site = {
    ctx,
    sent,
    messages,
    congestion: remote.congestion,
    identity: ours.identity,
    stream: undefined,
    wait(durationMs) {
      for (const endMs = ctx.now + durationMs; ctx.now < endMs; ctx.clock.fireDue()) ctx.clock.setTime(ctx.now + 10);
    },
    receive(fields) {
      const ids = { sendStreamId: sent[0]?.receiveStreamId ?? 0, receiveStreamId: PEER_STREAM_ID };
      const packet = { ...ids, sequence: 0, ackThrough: 0, nacks: [], flags: 0, payload: EMPTY, ...fields };
      streams.receive(encodePacket(packet, peer), { local: 80, remote: 0 }, Buffer.alloc(32));
    },
  };
  streams.listen(80, {
    admits: () => admits,
    accept: (stream) => {
      site.stream = stream;
      accept?.(stream);
    },
  });
  const nacks = hashAsNacks(recipient ?? ours.identity.hash);
  site.receive({ flags: Flag.synchronize | Flag.noAck, from: peer.identity, nacks });
  site.wait(200);
  return site;
}
