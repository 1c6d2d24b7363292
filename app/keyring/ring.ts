import { randomBytes, randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import type { Argon2Cost } from '../crypto/argon2.ts';
import { Locked } from '../errors.ts';
import { Collection } from './collection.ts';
import { ringExists, RingFile } from './database.ts';
import { type Documents, DOCUMENTS } from './documents.ts';
import { Journal } from './journal.ts';
import { addKeychainSlot, openKeychainSlot, removeKeychainSlot } from './keychain-slot.ts';
import { type Keys, KEYS } from './keys.ts';
import type { RecordKind } from './record-kind.ts';
import { Records } from './records.ts';
import { Settings, SETTINGS } from './settings.ts';
import {
  makePassphraseSlot,
  openPassphraseSlot,
  readPassphraseSlot,
  readSlot,
  removeSlot,
  writeSlot,
} from './slots.ts';
import { writeTallies } from './tallies.ts';
import { GENERATION, Vault } from './vault.ts';

const RING_ID = 'ring-id';

/** The head of an audit log that has no entries yet. */
const EMPTY_HEAD = JSON.stringify({ sequence: 0, hash: '' });

/** Proof that the owner has just given the ring's passphrase. Only `confirmPassphrase` makes one. */
export interface Confirmation {
  readonly confirmedAt: number;
}

/** An unlocked key ring. */
export class Ring {
  readonly keys: Keys;
  readonly documents: Documents;
  readonly settings: Settings;
  readonly journal: Journal;
  /** Every record, private keys included. The linter keeps its use inside keyring/. */
  readonly records: Records;
  /** Called on each write by this process, perhaps before the write is committed. */
  onChange: (what: 'records' | 'audit') => void = () => {};

  readonly #vault: Vault;
  readonly #closing = new AbortController();
  readonly #collections = new Map<string, unknown>();
  readonly #confirmations = new WeakSet<Confirmation>();

  private constructor(vault: Vault) {
    this.#vault = vault;
    this.records = new Records(vault, () => this.onChange('records'));
    this.journal = new Journal(vault, () => this.onChange('audit'));
    this.keys = new Collection(this.records, KEYS);
    this.documents = this.collection(DOCUMENTS);
    this.settings = new Settings(this.collection(SETTINGS));
    if (vault.file.isInPlace) vault.file.keepStandby(() => this.journal.sealHead(EMPTY_HEAD));
  }

  /** `cost` is for tests and benchmarks; without it, the cost is tuned to this machine. */
  static async create(path: string, passphrase: string, cost?: Argon2Cost): Promise<Ring> {
    if (existsSync(path)) throw ringExists(path);
    const key = randomBytes(32);
    const slot = await makePassphraseSlot(passphrase, key, cost);
    RingFile.create(path, (file) => {
      file.setState(RING_ID, randomUUID());
      file.setState(GENERATION, 1);
      writeSlot(file, slot);
      const vault = new Vault(file, key, 1);
      new Journal(vault, () => {}).setHead(EMPTY_HEAD);
      writeTallies(vault, new Map());
    });
    return new Ring(new Vault(RingFile.open(path), key, 1));
  }

  static unlock(path: string, passphrase: string): Promise<Ring> {
    return Ring.#open(path, (file) => openPassphraseSlot(file, passphrase));
  }

  static unlockFromKeychain(path: string): Promise<Ring> {
    return Ring.#open(path, openKeychainSlot);
  }

  /** What can be known of a ring while it is locked. */
  static peek(path: string): { usesKeychain: boolean } {
    const file = RingFile.open(path);
    try {
      return { usesKeychain: readSlot(file, 'keychain') !== undefined };
    } finally {
      file.close();
    }
  }

  static async #open(path: string, openSlot: typeof openKeychainSlot): Promise<Ring> {
    const file = RingFile.open(path);
    try {
      const { key, generation } = await openSlot(file);
      return new Ring(new Vault(file, key, generation));
    } catch (error) {
      file.close();
      throw error;
    }
  }

  get id(): string {
    return this.#vault.read(() => this.#vault.file.state<string>(RING_ID) ?? '');
  }

  /** Goes up by one with each change of passphrase. */
  get generation(): number {
    return this.#vault.read(() => this.#vault.file.state<number>(GENERATION) ?? 0);
  }

  /** Aborts when the ring locks. */
  get closed(): AbortSignal {
    return this.#closing.signal;
  }

  get usesKeychain(): boolean {
    return this.#vault.read(() => readSlot(this.#vault.file, 'keychain') !== undefined);
  }

  /** False once the ring is closed, its file is no longer in place, or another process has changed its passphrase. */
  get isCurrent(): boolean {
    return this.#vault.file.isInPlace && this.#vault.isCurrent;
  }

  /** `listener` is told why, once the file is found to have been replaced, moved or deleted. */
  onLoss(listener: (reason: string) => void): void {
    this.#vault.file.onLoss(listener);
  }

  /** Looks for that now, and gives the reason if it has. */
  watchFile(): string | undefined {
    return this.#vault.file.watch();
  }

  /** Whether the main file could be given every commit so far. */
  catchUp(): boolean {
    return this.#vault.file.catchUp();
  }

  /** The labels of those keys, from a copy of this ring, that this one lacks. Undefined if that has another ring key. */
  lackedKeys(rows: { id: string; summary: Uint8Array }[]): string[] | undefined {
    const keys = rows.flatMap(({ id, summary }) => {
      const text = this.#vault.unsealText(['record', KEYS.kind, id, 'summary'], summary);
      return (text && KEYS.schema.safeParse(JSON.parse(text).summary).data) || [];
    });
    if (keys.length < rows.length) return undefined;
    return keys.filter(({ spkiSha256 }) => !this.keys.get(spkiSha256)).map(({ label }) => label);
  }

  /** Whether a record has been damaged, removed or rolled back since the owner last accepted them. */
  get isAltered(): boolean {
    return this.records.alteredKinds().length > 0;
  }

  get alteredKinds(): string[] {
    return this.records.alteredKinds();
  }

  /** Changes whenever another process has written to the ring. */
  get foreignVersion(): number {
    return this.#vault.file.foreignVersion();
  }

  collection<Summary extends object>(kind: RecordKind<Summary>): Collection<Summary> {
    if (kind.kind === KEYS.kind) throw new Error('Private keys are opened by the gate alone.');
    if (!this.#collections.has(kind.kind))
      this.#collections.set(kind.kind, new Collection(this.records, kind));
    return this.#collections.get(kind.kind) as Collection<Summary>;
  }

  /** All of `work` or none of it, on disk by the time this returns. */
  transaction<T>(work: () => T): T {
    return this.records.transaction(work);
  }

  /** What `work` would return as a transaction. All that it writes is undone. */
  rehearse<T>(work: () => T): T {
    const undo: { result?: T } = {};
    try {
      return this.transaction(() => {
        undo.result = work();
        throw undo;
      });
    } catch (thrown) {
      if (thrown !== undo) throw thrown;
      return undo.result as T;
    }
  }

  /** Reads that see the ring at one moment. */
  snapshot<T>(work: () => T): T {
    return this.#vault.read(work);
  }

  async confirmPassphrase(passphrase: string): Promise<Confirmation> {
    const file = this.#vault.read(() => this.#vault.file);
    (await openPassphraseSlot(file, passphrase)).key.fill(0);
    const confirmation = { confirmedAt: Date.now() };
    this.#confirmations.add(confirmation);
    return confirmation;
  }

  get passphraseCost(): Argon2Cost {
    return this.#vault.read(() => readPassphraseSlot(this.#vault.file).parameters);
  }

  hasConfirmed(confirmation: Confirmation): boolean {
    return this.#confirmations.has(confirmation);
  }

  /**
   * Seals everything under a new ring key, so that an old copy of the file and the old passphrase
   * open nothing written later. The keychain slot held the old key, and goes with it. `alongside`
   * runs in the same transaction.
   */
  async changePassphrase(
    passphrase: string,
    alongside: () => void,
    cost: Argon2Cost,
  ): Promise<void> {
    const key = randomBytes(32);
    const slot = await makePassphraseSlot(passphrase, key, cost);
    const { file } = this.#vault;
    this.#vault.rotate(key, (reseal) => {
      alongside();
      this.records.resealAll(reseal);
      this.journal.resealAll(reseal);
      writeSlot(file, slot);
      removeSlot(file, 'keychain');
    });
    file.scrub();
  }

  rememberInKeychain(): Promise<void> {
    return addKeychainSlot(this.#vault);
  }

  forgetKeychain(): Promise<{ entryRemoved: boolean }> {
    return removeKeychainSlot(this.#vault);
  }

  integrityProblems(): string[] {
    return this.#vault.file.integrityProblems();
  }

  /** Call after removing secrets, so that they do not linger in the write-ahead log. */
  scrub(): void {
    this.#vault.file.scrub();
  }

  close(): void {
    this.#closing.abort(new Locked());
    this.records.forget();
    this.#collections.clear();
    this.#vault.close();
  }
}
