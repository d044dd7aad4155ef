import type { IpFamily } from '../../../i2p/ip.js';
import type { Ntcp2Listener, RouterInfo } from '../../../i2p/router-info.js';
import type { Context } from '../../context.js';
import type { Emit, LinkId, LinkInput } from '../../io.js';
import type { LocalRouter } from '../../local-router.js';
import { ReplayFilter } from '../../recent.js';
import { MAX_CLOCK_SKEW_MS } from '../clock-watch.js';
import type { ConnectionOwner } from '../connection.js';
import { Admission, MAX_CONNECTIONS, type Ticket } from '../limits.js';
import { initiate, respond } from './handshake.js';
import { Link, type LinkOwner } from './link.js';

/** Links that ended this long before we noticed a new address may have ended because of it. */
const REDIAL_MEMORY_MS = 2 * 60_000;
const MAX_REDIALS = 256;

/** All NTCP2 links, from the first byte on. */
export class Ntcp2 {
  private readonly links = new Map<LinkId, Link>();
  private readonly dialling = new Map<Link, { begin(): void; failed(reached?: boolean): void }>();
  private readonly incoming = new Map<Link, Ticket>();
  private readonly maxLinks: number;
  private readonly admission: Admission;
  private readonly seenKeys: ReplayFilter<string>;
  private readonly linkOwner: LinkOwner;
  /** Newest last. */
  private readonly ended: { readonly peer: RouterInfo; readonly family: IpFamily; readonly atMs: number }[] = [];
  private nextLinkId = 1;

  constructor(
    private readonly ctx: Context,
    private readonly local: LocalRouter,
    private readonly emit: Emit,
    private readonly owner: ConnectionOwner,
  ) {
    // Each link takes a descriptor, and peers must leave some for the sites' visitors.
    this.maxLinks = Math.min(MAX_CONNECTIONS, Math.ceil((local.settings.openFiles ?? Number.POSITIVE_INFINITY) / 2));
    this.admission = new Admission(ctx.clock, this.maxLinks);
    this.seenKeys = new ReplayFilter(ctx.clock, 2 * MAX_CLOCK_SKEW_MS, 20_000);
    this.linkOwner = {
      established: (link, peer) => this.established(link, peer),
      message: (message, from) => owner.message(message, from),
      routerInfo: (info) => owner.learnRouter(info),
      closed: (link) => this.closed(link),
    };
  }

  /** Undefined when the connection is to be refused. */
  accept(host: string): LinkId | undefined {
    const hasRoom = !this.local.settings.withoutNtcp2 && this.links.size < this.maxLinks;
    const ticket = hasRoom ? this.admission.admit(host) : undefined;
    if (!ticket) {
      this.ctx.count('ntcp2.refused');
      return undefined;
    }
    const link = this.newLink(host);
    this.incoming.set(link, ticket);
    link.begin(respond({ ctx: this.ctx, local: this.local, write: link.write }, this.seenKeys));
    return link.id;
  }

  dial(peer: RouterInfo, listener: Ntcp2Listener, failed: (reached?: boolean) => void): void {
    if (this.links.size >= this.maxLinks) {
      failed();
      return;
    }
    const { host, port } = listener;
    const link = this.newLink(host);
    const party = { ctx: this.ctx, local: this.local, write: link.write };
    const begin = (): void => link.begin(initiate(party, peer, listener, (ms) => this.owner.timeReported(host, ms)));
    this.dialling.set(link, { begin, failed });
    this.emit({ type: 'dial', link: link.id, host, port });
  }

  handle(input: LinkInput): void {
    const link = this.links.get(input.link);
    if (!link) return;
    if (input.type === 'received') link.receive(input.bytes);
    else if (input.type === 'connected') this.dialling.get(link)?.begin();
    else if (input.type === 'congestion') link.congested = input.congested;
    else link.close();
  }

  /** Our old address took its links with it. Their peers go on sending into them until they have new ones. */
  redial(family: IpFamily): void {
    for (const link of [...this.links.values()]) if (link.family === family && link.peer) link.close();
    const lately = this.ended.filter((each) => each.family === family && this.ctx.now - each.atMs < REDIAL_MEMORY_MS);
    for (const peer of new Map(lately.map(({ peer }) => [peer.id, peer])).values()) {
      const routes = this.local.routesTo(this.owner.knownRouter(peer.hash) ?? peer);
      const route = routes.find((each) => each.kind === 'ntcp2');
      if (route) this.dial(peer, route.listener, () => {});
    }
  }

  closeAll(reason: number): void {
    for (const link of [...this.links.values()]) link.close(reason);
  }

  private newLink(host: string): Link {
    const link = new Link(this.ctx, this.nextLinkId++, host, this.emit, this.linkOwner);
    this.links.set(link.id, link);
    return link;
  }

  private established(link: Link, peer: RouterInfo): void {
    const ticket = this.incoming.get(link);
    this.dialling.delete(link);
    if (ticket) this.admission.established(ticket);
    if (!this.owner.established(link, peer, ticket ? 'accepted' : 'dialled') || !ticket) return;
    if (this.local.accepts(link.host)) this.local.addresses[link.family].acceptedTcp();
  }

  private closed(link: Link): void {
    const dial = this.dialling.get(link);
    const ticket = this.incoming.get(link);
    this.links.delete(link.id);
    this.dialling.delete(link);
    this.incoming.delete(link);
    if (ticket) this.admission.release(ticket);
    if (link.peer) {
      if (this.ended.push({ peer: link.peer, family: link.family, atMs: this.ctx.now }) > MAX_REDIALS)
        this.ended.shift();
      this.owner.closed(link, link.peer);
    }
    if (dial) this.ctx.count('ntcp2.dial-failed');
    dial?.failed(link.begun);
  }
}
