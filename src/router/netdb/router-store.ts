import { keyOf } from '../../i2p/bytes.js';
import type { RouterInfo } from '../../i2p/router-info.js';
import type { Context } from '../context.js';
import type { Emit } from '../io.js';
import type { LocalRouter } from '../local-router.js';
import type { PeerProfiles } from '../peer-profiles.js';
import { allBuilds, buildCounts } from '../tunnel/build-counts.js';
import { nearest, routingKey } from './routing-key.js';

const MAX_ROUTERS = 8000;
/** However old, this many are kept: they are the way back into the network after a long stop. */
const MIN_ROUTERS = 100;
/** A live router signs a new RouterInfo every half hour or so. Exploration brings back any that we drop too soon. */
const MAX_AGE_MS = 2 * 60 * 60_000;
/** A floodfill hears of every update, so silence tells it more. */
const FLOODFILL_MAX_AGE_MS = 90 * 60_000;
const MAX_AHEAD_MS = 2 * 60_000;
const EXPIRY_INTERVAL_MS = 15 * 60_000;
const MIN_FLOODFILL_API_LEVEL = 62;

type Filter = (router: RouterInfo) => boolean;
type Addition = 'new' | 'known' | 'refused';

export function servesNetDb(router: RouterInfo): boolean {
  return router.isFloodfill && router.speaksEcies && router.apiLevel >= MIN_FLOODFILL_API_LEVEL;
}

/** The RouterInfos that we know, but for our own. */
export class RouterStore {
  private readonly routers = new Map<string, RouterInfo>();
  /** Those of them that serve the netDb. */
  private readonly floodfills = new Map<string, RouterInfo>();
  /** The same ids, in an order that `sample` keeps stirring. */
  private ids: string[] = [];
  private buildsBefore = { built: 0, all: 0 };

  constructor(
    private readonly ctx: Context,
    private readonly local: LocalRouter,
    private readonly profiles: PeerProfiles,
    private readonly emit: Emit,
  ) {
    ctx.repeat(EXPIRY_INTERVAL_MS, () => {
      if (this.areBuildsFailing()) return;
      this.shrink(MIN_ROUTERS, (router) => this.isStale(router));
    });
  }

  get size(): number {
    return this.routers.size;
  }

  get(hash: Buffer): RouterInfo | undefined {
    return this.routers.get(keyOf(hash));
  }

  /** Whether to take it from a peer or name it to one. A stale one would be handed back and forth for ever. */
  isCredible(info: RouterInfo): boolean {
    return this.belongs(info) && !this.isStale(info);
  }

  addHearsay(info: RouterInfo): Addition {
    return this.isCredible(info) ? this.add(info) : 'refused';
  }

  add(info: RouterInfo): Addition {
    if (!this.belongs(info)) return 'refused';
    const known = this.routers.get(info.id);
    if (known && known.publishedMs >= info.publishedMs) return 'known';
    if (!known) this.ids.push(info.id);
    this.routers.set(info.id, info);
    if (servesNetDb(info)) this.floodfills.set(info.id, info);
    else this.floodfills.delete(info.id);
    this.emit({ type: 'save-router', info });
    // Dates are the routers' own word, so those that have served us stay whatever theirs is.
    if (this.size > MAX_ROUTERS) this.shrink(MAX_ROUTERS * 0.9, ({ id }) => !this.profiles.isProven(id));
    return 'new';
  }

  /** Up to `count` at random. */
  sample(count: number, accepts: Filter): RouterInfo[] {
    const { ids } = this;
    const chosen: RouterInfo[] = [];
    for (let at = 0; at < ids.length && chosen.length < count; at++) {
      const other = at + this.ctx.random.below(ids.length - at);
      const id = ids[other] as string;
      ids[other] = ids[at] as string;
      ids[at] = id;
      const router = this.routers.get(id);
      if (router && accepts(router)) chosen.push(router);
    }
    return chosen;
  }

  closest(hash: Buffer, count: number, accepts: Filter): RouterInfo[] {
    return nearest(routingKey(hash, this.ctx.now), this.routers.values(), count, accepts);
  }

  closestFloodfills(hash: Buffer, count: number, accepts: Filter, timeMs: number = this.ctx.now): RouterInfo[] {
    return nearest(routingKey(hash, timeMs), this.floodfills.values(), count, accepts);
  }

  private belongs(info: RouterInfo): boolean {
    const foreign = info.netId !== this.local.settings.netid || info.apiLevel === 0 || info.id === this.local.info.id;
    return !foreign && info.publishedMs <= this.ctx.now + MAX_AHEAD_MS;
  }

  private isStale({ publishedMs }: RouterInfo): boolean {
    return publishedMs < this.ctx.now - (this.local.floodfill ? FLOODFILL_MAX_AGE_MS : MAX_AGE_MS);
  }

  /** Since the last call. Then the fault may be in our own link, and routers that look stale may be sound. */
  private areBuildsFailing(): boolean {
    const counts = buildCounts((name) => this.ctx.counters.get(name));
    const before = this.buildsBefore;
    this.buildsBefore = { built: counts.built, all: allBuilds(counts) };
    const percent = (100 * (counts.built - before.built)) / Math.max(1, allBuilds(counts) - before.all);
    return percent < (this.local.settings.zombiesPercent ?? 0);
  }

  /** Oldest first. */
  private shrink(floor: number, expendable: Filter): void {
    const candidates = [...this.routers.values()].filter(expendable).sort((a, b) => a.publishedMs - b.publishedMs);
    for (const info of candidates.slice(0, Math.max(0, this.size - floor))) {
      this.routers.delete(info.id);
      this.floodfills.delete(info.id);
      this.emit({ type: 'forget-router', info });
    }
    this.ids = [...this.routers.keys()];
  }
}
