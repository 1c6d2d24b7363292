import { asBuffer, utf8 } from '../crypto/bytes.ts';
import { Locked } from '../errors.ts';
import type { RingFile } from './database.ts';
import { type Place, seal, unseal } from './sealing.ts';

/** Counts the rotations of the ring key. */
export const GENERATION = 'generation';

/** A ring file together with its key. Everything sealed is read and written through here. */
export class Vault {
  readonly file: RingFile;
  #key: Uint8Array | undefined;
  #generation: number;
  #depth = 0;
  #transactions = 0;

  constructor(file: RingFile, key: Uint8Array, generation: number) {
    this.file = file;
    this.#key = key;
    this.#generation = generation;
  }

  get key(): Uint8Array {
    if (!this.#key) throw new Locked();
    return this.#key;
  }

  /** Changes with the key. */
  get generation(): number {
    return this.#generation;
  }

  /** False once another process has changed the passphrase, and with it the key. */
  get isCurrent(): boolean {
    return this.#key !== undefined && this.file.state(GENERATION) === this.#generation;
  }

  /** The same number throughout one outermost read or write, in which no other process's change can appear. */
  get moment(): number {
    return this.#transactions;
  }

  read<T>(work: () => T): T {
    if (!this.#key) throw new Locked();
    if (this.#depth > 0) return work();
    return this.file.snapshot(() => this.#whileCurrent(work));
  }

  write<T>(work: () => T, onCommit?: () => void): T {
    if (!this.#key) throw new Locked();
    return this.file.transaction(() => this.#whileCurrent(work), onCommit);
  }

  seal(place: Place, plaintext: Uint8Array): Uint8Array {
    return seal(this.key, place, plaintext);
  }

  unseal(place: Place, sealed: Uint8Array): Uint8Array | undefined {
    return unseal(this.key, place, sealed);
  }

  sealText(place: Place, text: string): Uint8Array {
    return this.seal(place, utf8(text));
  }

  unsealText(place: Place, sealed: Uint8Array): string | undefined {
    const plaintext = this.unseal(place, sealed);
    return plaintext && asBuffer(plaintext).toString('utf8');
  }

  /**
   * Moves to `newKey` in one transaction, in which `resealAll` passes every sealed value through the
   * function that it is given. A value too damaged to open stays as it is.
   */
  rotate(
    newKey: Uint8Array,
    resealAll: (reseal: (place: Place, sealed: Uint8Array) => Uint8Array) => void,
  ): void {
    const resealUnderNewKey = () => {
      resealAll((place, sealed) => {
        const plaintext = this.unseal(place, sealed);
        const resealed = plaintext ? seal(newKey, place, plaintext) : sealed;
        plaintext?.fill(0);
        return resealed;
      });
      this.file.setState(GENERATION, this.#generation + 1);
    };
    this.write(resealUnderNewKey, () => {
      this.key.fill(0);
      this.#key = newKey;
      this.#generation++;
    });
  }

  close(): void {
    this.#key?.fill(0);
    this.#key = undefined;
    this.file.close();
  }

  #whileCurrent<T>(work: () => T): T {
    if (this.#depth === 0) {
      if (!this.isCurrent)
        throw new Locked(
          'The passphrase was changed by another program. Unlock the key ring again.',
        );
      this.#transactions++;
    }
    this.#depth++;
    try {
      return work();
    } finally {
      this.#depth--;
    }
  }
}
