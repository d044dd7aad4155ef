import type { RouterStatus, TunnelStatus } from './router-status.js';

function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}

/** A line to show, and the stage that it stands for: the line is news only when the stage changes. */
type Report = readonly [stage: string, line: string];

function routerReport({ peers, knownRouters }: RouterStatus): Report {
  if (knownRouters === 0) {
    return ['alone', '0 peers, and no router known. If reseeding finds none, set settings.reseed.zipfile.'];
  }
  // By doublings, since the count on a live network changes all the time.
  return [String(Math.floor(Math.log2(peers))), `${count(peers, 'peer')}, ${count(knownRouters, 'router')} known`];
}

function tunnelReport(tunnel: TunnelStatus): Report {
  if (tunnel.state === 'failed') return [tunnel.error, `failed: ${tunnel.error}`];
  const { inbound, outbound, published, port } = tunnel;
  const tunnels = `${inbound} inbound and ${outbound} outbound tunnels`;
  const isBuilt = inbound > 0 && outbound > 0;
  if (port !== undefined) return [`${isBuilt} ${port}`, `${tunnels}, listening on port ${port}`];
  if (tunnel.failover === 'unhealthy') return ['unhealthy', 'unhealthy, so this host does not publish it'];
  if (tunnel.failover === 'standby' && isBuilt) {
    const stage = published ? 'standing by for another host' : 'looking for another host';
    return [stage, `${tunnels}, ${stage}`];
  }
  const waiting = isBuilt ? 'publishing' : 'building';
  const stage = published && isBuilt ? 'published' : waiting;
  return [stage, `${tunnels}, ${stage}`];
}

/** Turns the router's many statuses into the few lines that are worth reading. */
export class Progress {
  private readonly stages = new Map<string, string>();
  private mostPeers = 0;

  lines(status: RouterStatus): string[] {
    // A count that falls without reaching zero is not news, or one that wavers would fill the screen.
    const isDip = status.peers > 0 && status.peers < this.mostPeers;
    if (!isDip) this.mostPeers = status.peers;
    return [
      ...(isDip ? [] : this.news('', 'router', routerReport(status))),
      ...status.tunnels.flatMap((tunnel) => this.news(tunnel.name, tunnel.name, tunnelReport(tunnel))),
    ];
  }

  private news(key: string, subject: string, [stage, line]: Report): string[] {
    if (this.stages.get(key) === stage) return [];
    this.stages.set(key, stage);
    return [`${subject}: ${line}`];
  }
}
