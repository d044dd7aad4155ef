import type { PoolSpec } from '../../config/destination-spec.js';
import { fromBase64 } from '../../i2p/encoding.js';
import type { IpFamily } from '../../i2p/ip.js';
import type { RouterInfo } from '../../i2p/router-info.js';
import type { Context } from '../context.js';
import type { LocalRouter } from '../local-router.js';
import type { RouterStore } from '../netdb/router-store.js';
import type { PeerProfiles } from '../peer-profiles.js';
import { ReplayFilter } from '../recent.js';
import type { Transport } from '../transport/transport.js';

const MIN_HOP_API_LEVEL = 62;
/** Each hop is drawn from this many suitable routers, with odds that follow their ratings. */
const CANDIDATES_PER_HOP = 8;
/** Even a router that always failed us is tried now and then. */
const MIN_WEIGHT = 5;
const MAX_WEIGHT = 100;
/** For routers that the operator named, and that we do not know. */
const SEEK_INTERVAL_MS = 10_000;
const MAX_SOUGHT = 256;

/** The request for a first inbound tunnel has no tunnel to go through, so we must dial its gateway too. */
export type PathUse = 'outbound' | 'inbound' | 'first-inbound';

export interface Wishes extends Pick<PoolSpec, 'explicitPeers' | 'trustedRouters'> {
  readonly fast: boolean;
}

export class HopSelector {
  private readonly sought: ReplayFilter<string>;

  constructor(
    private readonly ctx: Context,
    private readonly local: LocalRouter,
    private readonly routers: RouterStore,
    private readonly profiles: PeerProfiles,
    private readonly transport: Transport,
    private readonly findRouter: (hash: Buffer) => void,
  ) {
    this.sought = new ReplayFilter(ctx.clock, SEEK_INTERVAL_MS, MAX_SOUGHT);
  }

  /** `length` unrelated routers, from our neighbour outwards, or undefined if we know too few. */
  select(length: number, { fast, explicitPeers, trustedRouters }: Wishes, use: PathUse): RouterInfo[] | undefined {
    if (explicitPeers) return this.explicit(explicitPeers.slice(0, length), use);
    const neighbours = trustedRouters && this.named(trustedRouters);
    const { policy } = this.local;
    const path: RouterInfo[] = [];
    while (path.length < length) {
      const farEnd = path.length === length - 1;
      const fits = (router: RouterInfo): boolean =>
        this.isWilling(router) && this.canFollow(path, router, use) && (!farEnd || this.canEnd(router, use));
      // The far end talks to the whole network, much of which has IPv4 alone.
      const isBest = (router: RouterInfo): boolean =>
        (!fast || /[OPX]/.test(router.caps)) && (!farEnd || this.families(router).includes(4));
      const among = path.length === 0 ? neighbours : undefined;
      const isApart = (router: RouterInfo): boolean =>
        fits(router) && (among !== undefined || this.isApart(path, router));
      const hop =
        this.draw((router) => isBest(router) && isApart(router), among) ??
        this.draw(isApart, among) ??
        (policy.relaxed ? this.draw(fits, among) : undefined);
      if (!hop) return undefined;
      path.push(hop);
    }
    return path;
  }

  /** Our neighbour counts as being where we see it too, and is not one whose whereabouts we cannot tell. */
  private isApart(path: readonly RouterInfo[], router: RouterInfo): boolean {
    const { policy } = this.local;
    const [neighbour] = path;
    if (!neighbour)
      return policy.restricted || this.transport.isConnected(router.id) || this.families(router).length > 0;
    const seenAt = this.transport.hostOf(neighbour.id);
    return !path.some((hop) => policy.related(hop, router)) && !(seenAt && policy.isNear(router, seenAt));
  }

  /** Exactly these, or none: the operator has a reason to want no other. */
  private explicit(hashes: readonly string[], use: PathUse): RouterInfo[] | undefined {
    const path = this.named(hashes);
    const works = path.every((hop, at) => hop.speaksEcies && this.canFollow(path.slice(0, at), hop, use));
    return works && path.length === hashes.length ? path : undefined;
  }

  /** Those that we know. The others are looked up. */
  private named(hashes: readonly string[]): RouterInfo[] {
    return hashes.flatMap((text) => {
      const hash = fromBase64(text);
      const router = hash && this.routers.get(hash);
      if (hash && !router && this.sought.admit(text)) this.findRouter(hash);
      return router ?? [];
    });
  }

  /** Those in which anyone can dial it with no introducer. */
  private families(router: RouterInfo): IpFamily[] {
    return this.local.routes.into(router).flatMap(({ kind, family }) => (kind === 'relay' ? [] : family));
  }

  private isWilling(router: RouterInfo): boolean {
    const capable = router.speaksEcies && router.apiLevel >= MIN_HOP_API_LEVEL && !/[KEGH]/.test(router.caps);
    return capable && this.local.routes.into(router).length > 0 && this.profiles.mayDial(router.id);
  }

  /** Messages go one way, so only the hop that sends them must be able to dial. */
  private canFollow(path: readonly RouterInfo[], router: RouterInfo, use: PathUse): boolean {
    const neighbour = path.at(-1);
    if (!neighbour) return this.canDial(router);
    const [from, to] = use === 'outbound' ? [neighbour, router] : [router, neighbour];
    return this.local.routes.between(from, to).length > 0 && path.every((hop) => hop.id !== router.id);
  }

  private canEnd(router: RouterInfo, use: PathUse): boolean {
    const isOpen = !router.caps.includes('U') && this.families(router).length > 0;
    return isOpen && (use !== 'first-inbound' || this.canDial(router));
  }

  private canDial(router: RouterInfo): boolean {
    return this.local.routesTo(router).length > 0 && this.transport.canReach(router);
  }

  private weight({ id, caps }: RouterInfo): number {
    // D is busy, and U takes a relay to reach.
    const best = /[DU]/.test(caps) ? MAX_WEIGHT / 4 : MAX_WEIGHT;
    return MIN_WEIGHT + Math.round(best * this.profiles.rating(id, 'tunnels') ** 2);
  }

  private draw(suits: (router: RouterInfo) => boolean, among?: readonly RouterInfo[]): RouterInfo | undefined {
    const candidates = among?.filter(suits) ?? this.routers.sample(CANDIDATES_PER_HOP, suits);
    const weights = candidates.map((router) => this.weight(router));
    let ticket = this.ctx.random.below(weights.reduce((sum, weight) => sum + weight, 0) || 1);
    return candidates.find((_, at) => {
      ticket -= weights[at] ?? 0;
      return ticket < 0;
    });
  }
}
