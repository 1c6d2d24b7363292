import type * as z from 'zod';

/**
 * One kind of record. A feature that keeps something in the ring declares one of these, and backup,
 * restore and key rotation then cover it. Record ids differ from ring to ring, so a record refers to
 * another by that one's name. A field added after a release needs a default.
 */
export interface RecordKind<Summary> {
  kind: string;
  schema: z.ZodType<Summary>;
  /** The name of a record, by which "the same one" is recognised on import and restore. */
  nameOf(summary: Summary): string;
  /** True if its records keep something in their bodies. */
  hasBody?: true;
  /** True if a record grants or trusts. Once `put` has replaced it or it is removed, no backup brings it back. */
  isGrant?: true;
  /** A record that forbids is never outdated by a later version, nor by its removal. */
  forbids?(summary: Summary): boolean;
  /** A record that forbids some things and grants others. No backup brings it back, nor takes it from the ring. */
  restrains?(summary: Summary): boolean;
  /** Fields, such as a label, in which two records can differ and still be the same to a restore's report. */
  incidental?: string[];
  /** What a later version takes over from the one that it replaces in a restore. */
  supersede?(newer: Summary, older: Summary): Summary;
  /**
   * What a restore keeps where the ring and the backup differ: the stricter of the two, whichever way
   * round they come. The first record takes their name. Without this or its answer, the ring's stays.
   */
  merge?(ours: Summary, theirs: Summary): [Summary, ...Summary[]] | undefined;
}
