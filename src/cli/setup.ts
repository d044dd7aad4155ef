import type { Command } from 'commander';
import { ensureCaddy, ensureNix } from '../host/tools/ensure.js';
import type { Tool } from '../host/tools/tool.js';
import { printJson } from './common.js';

const pathOf = (tool: Tool): string => tool.args.at(-1) ?? tool.command;

export function register(program: Command): void {
  program
    .command('setup')
    .description('fetch Caddy and Nix into the cache where the machine lacks them; needs no root')
    .option('--json', 'print how to run each, as JSON')
    .action(async (options: { json?: boolean }) => {
      const progress = (message: string): void => console.error(message);
      const caddy = await ensureCaddy(progress);
      const nix = await ensureNix(progress);
      if (options.json) printJson({ caddy, nix });
      else console.log(`Caddy: ${pathOf(caddy)}\nNix: ${pathOf(nix)}`);
    });
}
