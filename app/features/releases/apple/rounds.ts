// Gets the signatures of an item of code, innermost first.
import { encodeCodeAttributes } from '../../../formats/apple/signed-attributes.ts';
import type { Finishing } from '../build/planner.ts';
import type { Amendment, CodeEvidence } from './evidence.ts';
import {
  type Code,
  type FileHashes,
  finalDirectories,
  linkCode,
  roundOf,
  type Seal,
} from './sealing.ts';
import type { Directory } from './signed-message.ts';

export interface Signed {
  message: Uint8Array;
  signature: Uint8Array;
  token: Uint8Array | undefined;
}

export interface SignedSlice extends Signed {
  directories: Directory[];
}

export interface Output {
  write(code: Code, slices: SignedSlice[]): Promise<void> | void;
  /** Of the whole file, as it has been written. */
  hash(code: Code): Promise<FileHashes> | FileHashes;
}

/** Returns the seals, whose final form can then be had. */
export async function signInRounds(
  evidence: CodeEvidence,
  { sign, stamp, signal }: Finishing,
  output: Output,
): Promise<Seal[]> {
  const { programs, seals } = await linkCode(evidence, () => undefined);
  let count = 0;
  const waiting = programs.map((code) => ({
    code,
    first: (count += code.slices.length) - code.slices.length,
  }));

  let amendment: Amendment = [];
  for (let round = 0; count > 0; round++) {
    const due = waiting.filter(({ code }) => roundOf(code.own) === round);
    const time = new Date(evidence.signingTime ?? Date.now());
    const asked = due.flatMap(({ code, first }) =>
      code.slices.map((slice, place) => {
        const directories = finalDirectories(code, slice);
        return {
          index: first + place,
          message: encodeCodeAttributes(directories, time),
          directories,
        };
      }),
    );
    const signatures = await sign(
      asked.map(({ index, message }, place) => ({
        index,
        message,
        ...(place === 0 && amendment.length > 0 && { amendment }),
      })),
    );
    const signed = await Promise.all(
      asked.map(async (part, place) => {
        const signature = signatures[place] ?? new Uint8Array();
        return { ...part, signature, token: await stamp(signature) };
      }),
    );

    [amendment, count] = [[], count - asked.length];
    for (const { code } of due) {
      signal.throwIfAborted();
      await output.write(code, signed.splice(0, code.slices.length));
      if (!code.isLoose) continue;
      code.hashes = await output.hash(code);
      amendment.push({ program: code.index, ...code.hashes });
    }
  }
  return seals;
}
