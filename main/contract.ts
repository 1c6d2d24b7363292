// What the window may ask of the main process. The renderer sees these as types only.
import type { Failure } from '../app/errors.ts';
import type { Parcel } from '../app/formats/parcel.ts';
import type { Topic } from '../app/workspace/workspace.ts';

export const CHANNELS = {
  call: 'call',
  cancel: 'cancel',
  event: 'event',
  // The bridge offers the page none of these.
  bring: 'bring',
  fieldText: 'field-text',
  pasteButton: 'paste-button',
  rewritten: 'rewritten',
} as const;

/** Stands for something that the user picked, dropped or pasted. Only the main process knows what it is. */
export interface FileHandle {
  handle: string;
  name: string;
}

/** What the user pasted or dropped. The element that it was aimed at gets it as JSON, in a `handles` event. */
export interface Arrival {
  by: 'paste' | 'drop';
  files: FileHandle[];
}

export type Reply = { value?: unknown } | { failure: Failure };

export type Page =
  | 'approvals'
  | 'releases'
  | 'keys'
  | 'certificates'
  | 'services'
  | 'policy'
  | 'activity'
  | 'bin'
  | 'settings';

export type MenuCommand =
  `show-${Page}` | 'open' | 'paste' | 'new-key' | 'join' | 'back-up' | 'find';

export type HostEvent =
  | { type: 'changed'; topic: Topic }
  | { type: 'progress'; call: number; message: string }
  | { type: 'notice'; message: string }
  | { type: 'command'; command: MenuCommand }
  /** The system asked the app to open files. `takeOpenedFiles` gives them. */
  | { type: 'files-opened' };

/** What the preload script puts on `window.countersign`. */
export interface Bridge {
  /** The parcel holds a `Reply`. */
  call(id: number, name: string, input: unknown): Promise<Parcel>;
  cancel(id: number): void;
  listen(listener: (event: HostEvent) => void): void;
}
