// What a build sends to prove Apple's formats. docs/release-protocol.md describes it.
import * as z from 'zod';
import { CountersignError, LimitExceeded, Refused } from '../../../errors.ts';
import type { Item } from '../format/plan.ts';

const LIMITS = {
  programs: 10_000,
  architectures: 8,
  pathLength: 1024,
  pathDepth: 64,
  members: 256,
};

const BYTES = z.custom<Uint8Array>((value) => value instanceof Uint8Array);
const sized = (length: number) => BYTES.refine((bytes) => bytes.length === length);
const INDEX = z.int().min(0);
/** The length comes first, so that a list far past its limit is refused unread. */
const listOf = <Member extends z.ZodType>(member: Member, least: number, most: number) =>
  z.array(z.unknown()).min(least).max(most).pipe(z.array(member));

const isPlain = (names: string[]) =>
  names.length <= LIMITS.pathDepth && names.every((name) => !['', '.', '..'].includes(name));
const TEXT = z.string().max(LIMITS.pathLength);

/** In milliseconds, up to the last year that has four digits. Without it, the time is that of signing. */
const SIGNING_TIME = z.int().min(0).max(Date.UTC(9999, 0)).optional();

const SLICE = z.object({
  /** The primary first. */
  directories: listOf(BYTES, 1, 6),
  /** What each special slot hashes, by its number. Slot 3 is the program's seal. */
  slots: z.record(z.string().regex(/^([1-2]|[5-9]|1[01])$/), BYTES),
  /** It has the header, and comes without the zeros at its end. A disk image has none. */
  firstPage: BYTES.optional(),
});

export const CODE_EVIDENCE = z.object({
  signingTime: SIGNING_TIME,
  programs: listOf(
    z.object({
      path: TEXT.refine((path) => isPlain(path.split('/'))),
      /** Of a bundle's main executable: which of the seals is its bundle's. */
      seal: INDEX.optional(),
      slices: listOf(SLICE, 1, LIMITS.architectures),
    }),
    1,
    LIMITS.programs,
  ),
  /** Each CodeResources, with the folder that its paths count from: empty, or ending in a slash. */
  seals: listOf(
    z.object({
      base: TEXT.refine((base) => isPlain(`${base}_`.split('/')) && /^$|\/$/.test(base)),
      bytes: BYTES,
    }),
    0,
    LIMITS.programs,
  ),
});

/** The hashes of programs that are sealed as resources, now that they are signed. */
export const AMENDMENT = listOf(
  z.object({ program: INDEX, sha1: sized(20), sha256: sized(32) }),
  0,
  LIMITS.programs,
);

export const INSTALLER_EVIDENCE = z.object({
  signingTime: SIGNING_TIME,
  /** Compressed, as in the file. */
  table: BYTES,
  /** Each Distribution and PackageInfo as it is stored, in the table's order. */
  members: listOf(BYTES, 0, LIMITS.members),
});

export type SliceEvidence = z.infer<typeof SLICE>;
export type CodeEvidence = z.infer<typeof CODE_EVIDENCE>;
export type ProgramEvidence = CodeEvidence['programs'][number];
export type Amendment = z.infer<typeof AMENDMENT>;
export type InstallerEvidence = z.infer<typeof INSTALLER_EVIDENCE>;

export function readEvidence<Shape extends z.ZodType>(
  shape: Shape,
  value: unknown,
): z.infer<Shape> {
  const { success, data, error } = shape.safeParse(value);
  if (success) return data;
  const [issue] = error.issues;
  const where = issue?.path.join('.').slice(0, 100) || 'top';
  if (issue?.code === 'too_big')
    throw new LimitExceeded(
      `The evidence is too large at "${where}": the limit is ${issue.maximum}.`,
    );
  throw new Refused(`The evidence is malformed at "${where}".`);
}

/** Whatever is wrong with evidence, the build's reader learns of which input it is. */
export async function naming<Result>({ name }: Item, work: Promise<Result>): Promise<Result> {
  try {
    return await work;
  } catch (error) {
    if (
      !(error instanceof CountersignError) ||
      ['cancelled', 'locked', 'connection'].includes(error.code)
    )
      throw error;
    const Kind = error instanceof LimitExceeded ? LimitExceeded : Refused;
    throw new Kind(`"${name}" cannot be signed. ${error.message}`, { cause: error });
  }
}
