import { isDeepStrictEqual } from 'node:util';
import { keyOf } from '../i2p/bytes.js';
import type { Privacy } from '../i2p/encrypted-lease-set.js';
import type { PrivateKeys } from '../i2p/private-keys.js';
import { ClientListError } from '../keys/clients.js';
import { requireBlindable, requireNoClients, requireUnexpired, withAllClients } from '../keys/fitness.js';
import { KeyError } from '../keys/key-file.js';

/** A section whose key has been opened, for either engine. */
export interface Applicant {
  readonly name: string;
  readonly keyFile?: string;
  readonly keys: PrivateKeys;
  readonly isServer: boolean;
  /** As its options have it. */
  readonly privacy?: Privacy;
}

/** `privacy` has every client. A section with an `error` must not run, whatever ran before it. */
export type Admission = { readonly privacy?: Privacy; readonly error?: string };

function admitOne({ name, keyFile, keys, isServer, privacy }: Applicant, datadir: string, nowMs: number): Admission {
  try {
    if (keyFile !== undefined) requireUnexpired(keyFile, keys, nowMs);
    if (isServer && !privacy) requireNoClients(datadir, name);
    if (!privacy) return {};
    if (keyFile === undefined) return { error: 'an encrypted LeaseSet needs a lasting key. Name a key file in keys.' };
    requireBlindable(keyFile, keys);
    return { privacy: withAllClients(privacy, datadir, name) };
  } catch (error) {
    if (!(error instanceof KeyError || error instanceof ClientListError)) throw error;
    return { error: error.message };
  }
}

/** One for each of `applicants`. Sections with one address have one LeaseSet, so they all run on one footing, or none. */
export function admit(applicants: readonly Applicant[], datadir: string, nowMs: number): Admission[] {
  const all = applicants.map((applicant) => ({ ...applicant, own: admitOne(applicant, datadir, nowMs) }));
  const byAddress = new Map<string, typeof all>();
  for (const each of all) {
    const id = keyOf(each.keys.identity.hash);
    byAddress.set(id, [...(byAddress.get(id) ?? []), each]);
  }
  return all.map(({ keys, privacy, own }) => {
    const isAlike = (other: (typeof all)[number]): boolean =>
      !other.privacy === !privacy && isDeepStrictEqual(other.own.privacy, own.privacy);
    const unlike = byAddress.get(keyOf(keys.identity.hash))?.find((other) => !isAlike(other));
    if (own.error !== undefined || !unlike) return own;
    return {
      error: `it shares a key with ${unlike.name}, and so one LeaseSet, but they are not private to the same clients. Give each its own key.`,
    };
  });
}

/** Whether someone who could read the LeaseSet under `before` no longer may. */
export function shutsOut(before: Privacy | undefined, after: Privacy | undefined): boolean {
  const stays = (key: Buffer): boolean => after?.clients.some((other) => other.equals(key)) ?? false;
  return before?.auth !== after?.auth || !(before?.clients.every(stays) ?? true);
}
