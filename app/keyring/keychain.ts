// The OS keychain, through keytar. It is a convenience: nothing is kept only there.
import { messageOf, Unavailable } from '../errors.ts';
import { unlessAborted } from '../waiting.ts';

const SERVICE = 'Countersign';
/** A locked keychain asks its user, who may not be there. */
const PATIENCE_MS = 60_000;

type Keytar = typeof import('keytar');

async function withKeytar<T>(work: (keytar: Keytar) => Promise<T>): Promise<T> {
  try {
    const { default: keytar } = await import('keytar');
    return await unlessAborted(work(keytar), AbortSignal.timeout(PATIENCE_MS));
  } catch (error) {
    const detail = messageOf(error).split('\n')[0];
    throw new Unavailable(
      `The system keychain is missing or locked (${detail}). Start or unlock it to use it.`,
      {
        cause: error,
      },
    );
  }
}

export const keychain = {
  /** Undefined if there is no such entry. */
  get: async (account: string): Promise<string | undefined> =>
    (await withKeytar((keytar) => keytar.getPassword(SERVICE, account))) ?? undefined,

  set: (account: string, secret: string): Promise<void> =>
    withKeytar((keytar) => keytar.setPassword(SERVICE, account, secret)),

  forget: (account: string): Promise<boolean> =>
    withKeytar((keytar) => keytar.deletePassword(SERVICE, account)),
};
