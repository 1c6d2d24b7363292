// Plans an installer package. Its table of contents says where both signatures go, and is final once rehearsed.
import { digest } from '../../../crypto/digest.ts';
import { Damaged, LimitExceeded } from '../../../errors.ts';
import { partOf, readArchive, readInstaller, textOf } from '../../../formats/apple/installer.ts';
import { encodeSignedAttributes } from '../../../formats/cms.ts';
import type { FileSource } from '../../../formats/file-source.ts';
import type { Planned } from '../build/planner.ts';
import { cmsWriter, readMadeBy } from './cms.ts';
import { padded, reading, writeAt } from './disk.ts';
import type { InstallerEvidence } from './evidence.ts';
import { describes, MAX_MEMBER_BYTES, membersOf, only } from './installer-table.ts';
import { type Job, rehearse, type Throwaway } from './rehearsal.ts';

async function readRehearsed(file: FileSource, { publicKey, algorithm }: Throwaway) {
  const { table, heap, compressed, checksum } = await readArchive(file);
  const roomOf = (name: string) => {
    const element = only(table, name);
    if (!element) throw new Damaged('rcodesign left no room for a signature in the package.');
    const start = file.size - heap.size + Number(textOf(element, 'offset'));
    return { start, size: partOf(heap, element, 'size').size };
  };
  const [rsa, cms] = [roomOf('signature'), roomOf('x-signature')];
  const made = readMadeBy(await file.read(cms.start, cms.size), publicKey, algorithm);
  if (!made)
    throw new Damaged('rcodesign did not sign the package with the key that it was given.');

  const members: Uint8Array[] = [];
  for (const { name, data } of membersOf(table)) {
    if (!data || !describes(name)) continue;
    const stored = partOf(heap, data, 'length');
    if (stored.size > MAX_MEMBER_BYTES)
      throw new LimitExceeded(
        `The package's ${name} is over ${MAX_MEMBER_BYTES / 2 ** 20} MiB, the limit.`,
      );
    members.push(await stored.read(0, stored.size));
  }
  return { table: compressed, members, checksum, rsa, cms, certificates: made.certificates };
}

async function verify(file: FileSource, { input, identity }: Job): Promise<void> {
  for (const part of (await readInstaller(file)).parts) {
    const isOurs = 'signature' in part && part.signature.isMadeBy(identity.certificate.spki);
    const fault = isOurs
      ? await part.signature.findAlteration()
      : `Its ${part.name} is not the signer's.`;
    if (fault) throw new Damaged(`${input.name} does not verify after signing. ${fault}`);
  }
}

export async function planInstaller(job: Job): Promise<Planned> {
  const { input, identity } = job;
  const { signingTime } = job.settings;
  const throwaway = await rehearse(job);
  const { table, members, checksum, rsa, cms, certificates } = await reading(input.path, (file) =>
    readRehearsed(file, throwaway),
  );
  const evidence: InstallerEvidence = {
    table,
    members,
    ...(signingTime !== undefined && { signingTime }),
  };

  return {
    item: { format: 'apple-installer', name: input.name, key: identity.key, evidence },
    async finish({ sign, stamp, signal }) {
      const message = encodeSignedAttributes(
        digest('sha256', checksum),
        new Date(signingTime ?? Date.now()),
      );
      const [bare = new Uint8Array(), signature = new Uint8Array()] = await sign([
        { index: 0, message: checksum },
        { index: 1, message },
      ]);
      const signed = cmsWriter(
        identity,
        certificates,
      )({ message, signature, token: await stamp(signature) });
      writeAt(input.path, rsa.start, padded(bare, rsa.size, input.name));
      writeAt(input.path, cms.start, padded(signed, cms.size, input.name));
      await reading(input.path, (file) => verify(file, job), signal);
    },
  };
}
