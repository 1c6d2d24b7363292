// The three kinds of file, told apart and described.
import type { FileSource } from '../file-source.ts';
import { HEAD_BYTES, windowsFormatOf } from './kinds.ts';
import { describeMsi } from './msi-tables.ts';
import { msiOfHashed, openMsi } from './msi.ts';
import { describePe } from './pe-resources.ts';
import { openPe, peOfHashed } from './pe.ts';
import { describeScript, isScript, openScript } from './script.ts';
import type { Description, Kind, Signable } from './signable.ts';

export async function kindOf(file: FileSource, name?: string): Promise<Kind | undefined> {
  const edge = Math.min(file.size, HEAD_BYTES);
  const [head, tail] = [await file.read(0, edge), await file.read(file.size - edge, edge)];
  return windowsFormatOf(head, tail) ?? (isScript(head, name) ? 'script' : undefined);
}

export function openSignable(kind: Kind, file: FileSource, name?: string): Promise<Signable> {
  return { pe: openPe, msi: openMsi, script: openScript }[kind](file, name);
}

/** It reads only the bytes that a signature covers, so all that it says is proven by their digest. */
export async function describe(
  kind: Kind,
  hashed: FileSource,
  layout: unknown,
): Promise<Description> {
  if (kind === 'pe') return describePe(await peOfHashed(hashed));
  return kind === 'msi' ? describeMsi(await msiOfHashed(hashed, layout)) : describeScript(hashed);
}
