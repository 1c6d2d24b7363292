// The formats whose evidence this signer can check.
import { Refused } from '../../errors.ts';
import type { Item, Proof, Verifier, Verifying } from './format/plan.ts';

const VERIFIERS = new Map<string, () => Promise<Verifier>>([
  ['apple-code', async () => (await import('./apple/code-verifier.ts')).verifyCode],
  ['apple-installer', async () => (await import('./apple/installer-verifier.ts')).verifyInstaller],
  ['authenticode', async () => (await import('./windows/verifier.ts')).verifyWindows],
  ['detached', async () => (await import('./detached/verifier.ts')).verifyDetached],
]);

export async function verifyItem(item: Item, verifying: Verifying): Promise<Proof> {
  const load = VERIFIERS.get(item.format);
  if (load) return (await load())(item, verifying);
  throw new Refused(
    `The signer cannot check "${item.name}", whose format is ${item.format}. Update Countersign on the key holder's side.`,
  );
}
