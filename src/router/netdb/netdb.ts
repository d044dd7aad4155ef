import { keyOf } from '../../i2p/bytes.js';
import type { Entry } from '../../i2p/i2np/database.js';
import { RouterInfo } from '../../i2p/router-info.js';
import type { Context } from '../context.js';
import type { LocalRouter } from '../local-router.js';
import type { PeerProfiles } from '../peer-profiles.js';
import { RecentMap } from '../recent.js';
import type { Channel } from './channels.js';
import { type RouterStore, servesNetDb } from './router-store.js';
import { byDistance, routingKey } from './routing-key.js';
import { type Directory, Search, type SearchPlan } from './search.js';

const MAX_ROUTER_SEARCHES = 128;
const ROUTER_QUERIES = 5;
/** A router that could not be found is not looked for again at once. */
const MISSING_MEMORY_MS = 5000;
/** Among this many closest floodfills, one that answers us goes before one that has not been. */
const FLOODFILL_CHOICE = 4;
const POOR_RATING = 0.25;

export interface NetDbChannels {
  readonly direct: Channel;
  /** The exploratory tunnels, while there are some. */
  anonymous(): Channel | undefined;
}

/** The router's side of the netDb, as a client: whom to ask, and finding other routers. */
export class NetDb implements Directory {
  private readonly searching = new Map<string, ((info?: RouterInfo) => void)[]>();
  private readonly missing: RecentMap<string, true>;

  constructor(
    private readonly ctx: Context,
    private readonly local: LocalRouter,
    readonly routers: RouterStore,
    private readonly profiles: PeerProfiles,
    readonly channels: NetDbChannels,
  ) {
    this.missing = new RecentMap(ctx.clock, MISSING_MEMORY_MS, 1024);
  }

  search<T extends Entry>(plan: SearchPlan<T>): void {
    new Search(this.ctx, this, plan);
  }

  /** For a router that we are about to dial, which is no secret, so the question goes the quickest way. */
  findRouter(hash: Buffer, done: (info?: RouterInfo) => void): void {
    const channel = (this.local.policy.restricted && this.channels.anonymous()) || this.channels.direct;
    this.fetchRouter(hash, { channel, maxQueries: ROUTER_QUERIES }, done);
  }

  /** For a router whose lookup, in our own name, would tell a floodfill whom our tunnels run through. */
  findRouterUnseen(hash: Buffer): void {
    const channel = this.channels.anonymous();
    if (channel) this.fetchRouter(hash, { channel, maxQueries: ROUTER_QUERIES }, () => undefined);
  }

  followHint(hash: Buffer, floodfill: RouterInfo, askedThrough: Channel, done: (info?: RouterInfo) => void): void {
    const how = { channel: askedThrough, maxQueries: 1, startWith: floodfill, ignoreHints: true };
    if (askedThrough === this.channels.direct || askedThrough === this.channels.anonymous()) {
      this.fetchRouter(hash, how, done);
    } else if (this.routers.get(hash)) {
      done();
    } else {
      // What a destination is told stays with its search: a floodfill could look for it in the router's store.
      const accept = (entry: Entry): RouterInfo | undefined =>
        entry instanceof RouterInfo && this.routers.isCredible(entry) ? entry : undefined;
      this.search({ ...how, key: hash, kind: 'routerInfo', accept, done });
    }
  }

  floodfillFor(
    key: Buffer,
    channel: Channel,
    except: readonly RouterInfo[],
    also: readonly RouterInfo[] = [],
  ): RouterInfo | undefined {
    const eligible = (router: RouterInfo): boolean =>
      except.every(({ id }) => id !== router.id) && channel.canReach(router);
    const known = this.routers.closestFloodfills(key, FLOODFILL_CHOICE, eligible);
    const named = also.filter((router) => servesNetDb(router) && eligible(router));
    const closest = byDistance(routingKey(key, this.ctx.now), [...known, ...named]);
    return closest.find(({ id }) => this.profiles.rating(id, 'netDb') > POOR_RATING) ?? closest[0];
  }

  recordAnswer(floodfill: RouterInfo, answered: boolean): void {
    this.profiles.record(floodfill.id, 'netDb', answered);
  }

  private fetchRouter(
    hash: Buffer,
    how: Omit<SearchPlan<RouterInfo>, 'key' | 'kind' | 'accept' | 'done'>,
    done: (info?: RouterInfo) => void,
  ): void {
    const id = keyOf(hash);
    const known = this.routers.get(hash);
    const hopeless = this.missing.get(id) || this.searching.size >= MAX_ROUTER_SEARCHES || hash.equals(this.local.hash);
    const waiting = this.searching.get(id);
    if (known || (hopeless && !waiting)) {
      done(known);
      return;
    }
    this.searching.set(id, [...(waiting ?? []), done]);
    if (waiting) return;
    this.search({
      ...how,
      key: Buffer.from(hash),
      kind: 'routerInfo',
      accept: (entry) =>
        entry instanceof RouterInfo && this.routers.addHearsay(entry) !== 'refused' ? entry : undefined,
      done: (info) => {
        const callers = this.searching.get(id) ?? [];
        this.searching.delete(id);
        if (!info && how.maxQueries > 1) this.missing.set(id, true);
        for (const caller of callers) caller(info);
      },
    });
  }
}
