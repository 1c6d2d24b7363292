// What the build's side asks of a format.
import type { Identity, Item, Part } from '../format/plan.ts';

/** A private copy of an input, under the input's own name. It takes the input's place once all is signed. */
export interface Staged {
  path: string;
  name: string;
}

export interface SignOptions {
  /** The path of a plist, for the outermost program of each input. */
  entitlements?: string | undefined;
  /** Whether signatures will get a time stamp, and so need room for one. */
  isStamped: boolean;
  /** Passed to rcodesign as they are. */
  rcodesignOptions: string[];
  /** What Windows shows beside the publisher's name. */
  description?: string | undefined;
  url?: string | undefined;
  /** Whether a Windows file keeps the signatures that it has. */
  append?: boolean | undefined;
}

export interface Planning {
  identities: Identity[];
  options: SignOptions;
  /** A private folder for the planner's own files. */
  scratch: string;
  signal: AbortSignal;
  progress(message: string): void;
}

export interface Finishing {
  /** Signatures that verify under the item's identity. Calls that are made together share one round trip. */
  sign(parts: Part[]): Promise<Uint8Array[]>;
  /** The RFC 3161 token for a signature, checked. Undefined if none is wanted. Call it for many at once. */
  stamp(signature: Uint8Array): Promise<Uint8Array | undefined>;
  signal: AbortSignal;
}

export interface Planned {
  item: Item;
  content?(): AsyncIterable<Uint8Array>;
  /** Writes the real signatures into the staged copy, and then verifies it from the disk. */
  finish(finishing: Finishing): Promise<void>;
}

export interface Planner {
  /** The platform's own time-stamp server, for a build that names none. By default, Apple's. */
  timestampUrl?: string;
  /** Told from the content, and from the input itself, before anything is copied. */
  takes(path: string): Promise<boolean>;
  /** Fails early, before anyone is waited for, if a tool is missing or an option is wrong. */
  prepare?(options: SignOptions, signal: AbortSignal): Promise<void>;
  /** One for each input, in their order. Each gets the identity whose certificate fits it. */
  plan(inputs: Staged[], planning: Planning): Promise<Planned[]>;
}
