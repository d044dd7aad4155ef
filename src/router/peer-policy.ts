import { type KeyObject, verify } from 'node:crypto';
import { keyOf } from '../i2p/bytes.js';
import { fromBase64 } from '../i2p/encoding.js';
import { ipFamily, ipPrefix } from '../i2p/ip.js';
import type { RouterInfo } from '../i2p/router-info.js';

export const PUBLIC_NETID = 2;

/** The only routers that we may exchange a packet with. */
export interface Trust {
  readonly routers: readonly Buffer[];
  /** By lower-case name, the key from each family's certificate. */
  readonly families: ReadonlyMap<string, KeyObject>;
}

export interface PolicySettings {
  readonly netid: number;
  readonly reservedrange: boolean;
  readonly trust?: Trust;
  readonly hidden?: boolean;
}

const networkOf = (host: string): string => ipPrefix(host, 2, 4);

/** Whom this router deals with, and which routers may be one party. */
export class PeerPolicy {
  /** A private network may run on private addresses, or all on one. The public one never may. */
  readonly relaxed: boolean;
  /** Takes no connections and no tunnels, and tells the netDb nothing of itself. */
  readonly secluded: boolean;
  readonly restricted: boolean;
  private readonly trusted: ReadonlySet<string>;
  private readonly affiliations = new WeakMap<RouterInfo, readonly string[]>();
  private readonly verifiedMembers = new WeakMap<RouterInfo, boolean>();

  constructor(private readonly settings: PolicySettings) {
    this.relaxed = !settings.reservedrange && settings.netid !== PUBLIC_NETID;
    this.restricted = settings.trust !== undefined;
    this.secluded = this.restricted || settings.hidden === true;
    this.trusted = new Set(settings.trust?.routers.map(keyOf));
  }

  mayLink(peer: RouterInfo): boolean {
    return !this.restricted || this.trusted.has(peer.id) || this.inTrustedFamily(peer);
  }

  /** In one /16 or IPv6 /32, or of one family. A family's name needs no proof here: a false claim only costs its maker. */
  related(a: RouterInfo, b: RouterInfo): boolean {
    const theirs = this.affiliationsOf(b);
    return this.affiliationsOf(a).some((affiliation) => theirs.includes(affiliation));
  }

  /** In the /16 or IPv6 /32 of `host`. */
  isNear(router: RouterInfo, host: string): boolean {
    return this.affiliationsOf(router).includes(networkOf(host));
  }

  private affiliationsOf(router: RouterInfo): readonly string[] {
    const known = this.affiliations.get(router);
    if (known) return known;
    const hosts = router.addresses.map(({ options }) => options.get('host') ?? '').filter((host) => ipFamily(host));
    const family = router.options.get('family')?.toLowerCase();
    const all = [...new Set(hosts.map(networkOf)), ...(family ? [`family/${family}`] : [])];
    this.affiliations.set(router, all);
    return all;
  }

  private inTrustedFamily(router: RouterInfo): boolean {
    const name = router.options.get('family') ?? '';
    const key = this.settings.trust?.families.get(name.toLowerCase());
    const signature = key && fromBase64(router.options.get('family.sig') ?? '');
    if (!key || !signature) return false;
    const isMember =
      this.verifiedMembers.get(router) ?? signedBy(key, Buffer.concat([Buffer.from(name), router.hash]), signature);
    this.verifiedMembers.set(router, isMember);
    return isMember;
  }
}

function signedBy(key: KeyObject, data: Buffer, signature: Buffer): boolean {
  try {
    return verify(
      key.asymmetricKeyType === 'ec' ? 'sha256' : null,
      data,
      { key, dsaEncoding: 'ieee-p1363' },
      signature,
    );
  } catch {
    return false;
  }
}
