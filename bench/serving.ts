// One site on each router, through the same three hops, to one visitor.
import { firstFetch } from '../test/lab/index.js';
import { alternating, median } from './figures.js';
import {
  type Host,
  MB,
  PAGE_BYTES,
  type Run,
  startBackend,
  startHost,
  startVisitor,
  stopHost,
  TRANSPORTS,
  through,
} from './hosts.js';
import { costOf, peakResidentMib } from './usage.js';
import { download } from './visit.js';

const DOWNLOAD_BYTES = 16 * 1024 * 1024;
const PAGES = 40;
const CLIENTS = 32;
const REQUESTS_EACH = 25;
const WARM_UP_ROUNDS = 3;

async function measure({ lab, figures, engines, rounds }: Run, transport: keyof typeof TRANSPORTS): Promise<void> {
  const [backendPort, proxy] = await Promise.all([startBackend(lab), startVisitor(lab)]);
  const options = { backendPort, sites: [through(...lab.routers.slice(0, 3))], config: TRANSPORTS[transport] };
  const hosts = await Promise.all(engines.map((engine) => startHost(lab, engine, options)));
  await Promise.all(hosts.map(({ sites }) => firstFetch(proxy, `${sites[0]}/1`)));

  const fetching = ({ router, sites }: Host, bytes: number) =>
    costOf(router.pid, () => download(proxy, sites[0], bytes));
  // An i2pd visitor now and then drops a stream of a busy i2pd host, whose SYN comes too long after its next packet.
  const crowding = async ({ router, sites }: Host, times: number) => {
    let served = 0;
    const client = async (): Promise<void> => {
      for (let done = 0; done < times; done++)
        await download(proxy, sites[0], PAGE_BYTES).then(
          () => served++,
          () => {},
        );
    };
    const cost = await costOf(router.pid, () => Promise.all(Array.from({ length: CLIENTS }, client)));
    return { ...cost, served };
  };
  const add = (name: string, { engine }: Host, value: number): void =>
    figures.add(`${transport}: ${name}`, engine, value);

  // The first of each kind are not counted: they open the session, and have V8 compile the path.
  for (const host of hosts) for (let n = 0; n < WARM_UP_ROUNDS; n++) await fetching(host, DOWNLOAD_BYTES);
  for (const host of alternating(hosts, rounds)) {
    const { wallMs, cpuMs } = await fetching(host, DOWNLOAD_BYTES);
    add('host CPU per MB served, ms', host, cpuMs / (DOWNLOAD_BYTES / MB));
    add('one download, MB/s', host, DOWNLOAD_BYTES / MB / (wallMs / 1000));
  }
  if (transport === 'NTCP2') {
    for (const host of hosts) await crowding(host, WARM_UP_ROUNDS * REQUESTS_EACH);
    for (const host of alternating(hosts, rounds)) {
      const times = [];
      while (times.length < PAGES) times.push((await fetching(host, PAGE_BYTES)).wallMs);
      add('a small page, ms', host, median(times));
      const { wallMs, cpuMs, served } = await crowding(host, REQUESTS_EACH);
      add(`failed requests of ${CLIENTS * REQUESTS_EACH}`, host, CLIENTS * REQUESTS_EACH - served);
      add(`requests a second from ${CLIENTS} clients`, host, served / (wallMs / 1000));
      add('host CPU per request, ms', host, cpuMs / served);
    }
    for (const host of hosts) add('peak memory through all that, MiB', host, peakResidentMib(host.router.pid));
  }
  await Promise.all(hosts.map(stopHost));
}

export const serving = (run: Run): Promise<void> => measure(run, 'NTCP2');
export const ssu2 = (run: Run): Promise<void> => measure(run, 'SSU2');
