import { dirname, join, relative } from 'node:path';
import { idleSecondsOf } from '../../config/options/on-demand.js';
import { isProxied, rootsOf } from '../../config/options/web.js';
import type { Site } from '../../config/schema.js';
import { caddyFile } from '../render.js';
import { awakeSockets, DEFAULT_RUNTIME_DIR, siteSockets } from '../sockets.js';
import { backendsOf, upstreamPlanFile } from '../upstream-plan.js';
import { BASELINE, FOR_NODE, librariesOf, NEVER_GIVE_UP, RESTARTING, WITH_NETWORK } from './hardening.js';
import { onDemandUnits, RESTARTED_WITH_SITE, sharedUserOf } from './on-demand.js';
import { caddyUnitName, siteUnitName, upstreamUnitName } from './site-names.js';
import {
  AT_BOOT,
  command,
  digest,
  ROUTER_USER,
  SANDBOX_FOLDER,
  type UnitOptions,
  unitFile,
  withoutSpecifiers,
  word,
} from './unit-file.js';

const CADDY_PLACES = ['/usr/local/bin/caddy', '/usr/local/sbin/caddy', '/usr/bin/caddy', '/usr/sbin/caddy'];
/** What PrivateTmp and ProtectHome take away. */
const HIDDEN_FOLDERS = /^\/(tmp|var\/tmp|home|root|run\/user)\//;

const isOnDemand = (site: Site): boolean => idleSecondsOf(site) !== undefined;
const unitOfCaddy = (name: string, site: Site): string => (isOnDemand(site) ? caddyUnitName : siteUnitName)(name);

/** Only root can enter its folder, so it is reached only by the site that it is bound into. */
export const upstreamSocketOf = (site: string): string => `/run/eephost-upstreams/${site}.sock`;

const rootWords = (site: Site): string[] => [...new Set(rootsOf(site).map(([, root]) => word(root)))];

const credential = (name: string, file: string, { configDir }: UnitOptions): string =>
  `${name}:${withoutSpecifiers(join(configDir, SANDBOX_FOLDER, file))}`;

/** All that exists for a Caddy, beside its own folder of sockets. */
function visible(name: string, site: Site, { programs: { caddy } }: UnitOptions): string[] {
  const ifPresent = [...librariesOf(caddy), ...(caddy ? [] : CADDY_PLACES), '/etc/mime.types'];
  return [
    ifPresent.map((path) => `-${path}`).join(' '),
    ...(caddy ? [word(caddy)] : []),
    ...rootWords(site),
    ...(isProxied(site) ? [upstreamSocketOf(name)] : []),
  ];
}

/** It says nothing of the router or of any other site. `caddyJson` is the site's configuration. */
function caddyUnit(name: string, site: Site, caddyJson: string, options: UnitOptions): string {
  const onDemand = isOnDemand(site);
  const sockets = (onDemand ? awakeSockets : siteSockets)(DEFAULT_RUNTIME_DIR, name);
  const emptyRoot = join(DEFAULT_RUNTIME_DIR, 'roots', name);
  const upstream = isProxied(site) ? upstreamUnitName(name, 'socket') : undefined;
  return unitFile({
    Unit: {
      Description: onDemand ? `eephost: the Caddy of site ${name}` : `eephost: site ${name}`,
      ...(onDemand && { PartOf: siteUnitName(name), StopWhenUnneeded: true }),
      Requires: upstream,
      After: upstream,
      RequiresMountsFor: rootWords(site),
      ...NEVER_GIVE_UP,
    },
    Service: {
      Type: 'notify',
      ExecStart: `${command(options, 'caddy', 'run', '--config')} %d/caddy.json`,
      // The router gets the socket, and the folder too, so that Caddy cannot later swap it for a link to another's.
      ExecStartPost: onDemand
        ? undefined
        : `+${command(options, 'chown', '-h', ROUTER_USER, sockets.folder, sockets.http)}`,
      LoadCredential: credential('caddy.json', caddyFile(name), options),
      // The unit changes with the file, so that NixOS restarts this site and no other.
      'X-Configuration': digest(caddyJson),
      Environment: 'HOME=/tmp',
      ...RESTARTING,
      TimeoutStopSec: 10,
      SyslogIdentifier: `eephost-site-${name}`,
      DynamicUser: true,
      RuntimeDirectory: [sockets.folder, emptyRoot].map((path) => relative('/run', path)).join(' '),
      RuntimeDirectoryMode: '0711',
      RootDirectory: emptyRoot,
      RootDirectoryStartOnly: true,
      BindReadOnlyPaths: visible(name, site, options),
      MemoryMax: '512M',
      LimitNOFILE: 16_384,
      TasksMax: 512,
      ...BASELINE,
      ...(onDemand && { User: sharedUserOf(name), RuntimeDirectoryMode: '0700', ...RESTARTED_WITH_SITE }),
    },
    ...(!onDemand && { Install: AT_BOOT }),
  });
}

function upstreamSocketUnit(name: string): string {
  return unitFile({
    Unit: { Description: `eephost: the way to the upstream of ${name}`, StopWhenUnneeded: true, ...NEVER_GIVE_UP },
    Socket: { ListenStream: upstreamSocketOf(name), DirectoryMode: '0700', SocketMode: '0666', RemoveOnStop: true },
  });
}

/** It has the network that Caddy lacks, and none of the site's files. */
function upstreamUnit(name: string, site: Site, options: UnitOptions): string {
  const upstreams = backendsOf(site).map(({ upstream }) => upstream);
  const paths = upstreams.flatMap((upstream) => (upstream.kind === 'unix' ? [upstream.path] : []));
  const socket = upstreamUnitName(name, 'socket');
  return unitFile({
    Unit: {
      Description: `eephost: relay to the upstream of ${name}`,
      PartOf: `${socket} ${unitOfCaddy(name, site)}`,
      After: socket,
      ...NEVER_GIVE_UP,
    },
    Service: {
      Type: 'exec',
      ExecStart: `${command(options, 'eephost', 'internal', 'upstream')} %d/plan.json`,
      LoadCredential: credential('plan.json', upstreamPlanFile(name), options),
      ...RESTARTING,
      SyslogIdentifier: `eephost-upstream-${name}`,
      DynamicUser: true,
      BindReadOnlyPaths: [
        ...new Set(paths.filter((path) => HIDDEN_FOLDERS.test(path)).map((path) => word(dirname(path)))),
      ],
      MemoryMax: '512M',
      LimitNOFILE: 16_384,
      TasksMax: 64,
      ...BASELINE,
      ...FOR_NODE,
      ...(paths.length < upstreams.length && WITH_NETWORK),
    },
  });
}

/** A site's units, by name. `files` are those that the units read. */
export function siteUnits(
  name: string,
  site: Site,
  files: ReadonlyMap<string, string>,
  options: UnitOptions,
): [string, string][] {
  const caddy = caddyUnit(name, site, files.get(caddyFile(name)) ?? '', options);
  const idleSeconds = idleSecondsOf(site);
  const own: [string, string][] = [
    [unitOfCaddy(name, site), caddy],
    ...(idleSeconds === undefined ? [] : onDemandUnits(name, idleSeconds, caddy, options)),
  ];
  if (!isProxied(site)) return own;
  return [
    ...own,
    [upstreamUnitName(name, 'socket'), upstreamSocketUnit(name)],
    [upstreamUnitName(name, 'service'), upstreamUnit(name, site, options)],
  ];
}
