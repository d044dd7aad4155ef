import type { RouterInfo } from '../../../i2p/router-info.js';
import type { Context } from '../../context.js';
import type { LocalRouter } from '../../local-router.js';
import type { ConnectionOwner } from '../connection.js';
import type { Sessions } from './sessions.js';
import type { Wire } from './wire.js';

const INFO_PAUSES_MS = [250, 750, 1500];

/** What every role in a peer test or a relay works with. */
export interface Parts {
  readonly ctx: Context;
  readonly local: LocalRouter;
  readonly wire: Wire;
  readonly sessions: Sessions;
  readonly routers: Pick<ConnectionOwner, 'findRouter' | 'randomRouter'>;
  readonly moved: ConnectionOwner['moved'];
}

/** Bob sends a RouterInfo ahead of the block that needs it, but its packet may be lost and come later. */
export function awaitRouter(parts: Parts, hash: Buffer, done: (info?: RouterInfo) => void, tries = 0): void {
  const info = parts.sessions.routerNamed(hash);
  const pauseMs = INFO_PAUSES_MS[tries];
  if (info || pauseMs === undefined) done(info);
  else parts.ctx.clock.after(pauseMs, () => awaitRouter(parts, hash, done, tries + 1));
}
