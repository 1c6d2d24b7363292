// What a feature adds to the product. The core knows features only through what they declare here.
import type { Fact } from '../formats/display.ts';
import type { DocumentFormat } from '../formats/documents.ts';
import type { AuditEntry } from '../gate/audit-entry.ts';
import { type UseRule, USES } from '../gate/use-table.ts';
import type { RecordKind } from '../keyring/record-kind.ts';
import type { Ring } from '../keyring/ring.ts';
import type { FileSupport } from './file-support.ts';
import type { Context } from './operation.ts';
import type { ItemRow } from './rows.ts';
import type { Workspace } from './workspace.ts';

/** What the rest of the ring says of an item, for `countersign show`. */
export interface Standing {
  json: object;
  facts?: Fact[];
  print?(): void;
}

/** Whatever takes more than a few lines is behind a function that loads it. */
export interface Feature {
  uses?: Record<string, UseRule>;
  /** The attributes that its requests give the policy, each with its meaning. */
  attributes?: Record<string, string>;
  /** `replay` acts again on what the log tells of and the records have lost. `lostKinds` are those that a repair found damaged or altered. */
  records?(): Promise<{
    KINDS: RecordKind<object>[];
    replay?(ring: Ring, log: AuditEntry[], lostKinds: string[]): void;
    /** What it returns is called once the backup's records are merged. */
    beforeRestore?(ring: Ring, log: AuditEntry[]): () => void;
  }>;
  /** Kinds that change with routine requests, and so call for no automatic backup. */
  routineKinds?: string[];
  files?: {
    load(): Promise<{ fileSupport: FileSupport }>;
    /** Whether to try it before the others. */
    isFirst?: true;
    /** Whether a file is its own beyond doubt, so that no other may read it. */
    claims?(bytes: Uint8Array): unknown;
    /** What of it quotes no text of a file, and so may see a private key on the window's behalf. */
    discreet?(): Promise<FileSupport>;
  }[];
  standings?: Partial<
    Record<
      DocumentFormat,
      () => Promise<{ standingOf(context: Context, item: ItemRow): Promise<Standing> }>
    >
  >;
  /** Starts what it does in the background of the desktop app. The ring may still be locked. */
  inApp?(workspace: Workspace): Promise<void>;
  operations(): Promise<object>;
}

export const features: Feature[] = [];

export function install(feature: Feature): void {
  features.push(feature);
  for (const [use, rule] of Object.entries(feature.uses ?? {})) USES.set(use, rule);
}
