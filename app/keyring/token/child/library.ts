// A loaded module: its tokens, and one lasting session with each, which is what holds a login.
import pkcs11 from 'pkcs11js';
import { messageOf, Unavailable, WrongPassphrase } from '../../../errors.ts';
import {
  type InputOf,
  type TokenAddress,
  tokensAt,
  type TokenStatus,
  type Tries,
} from '../messages.ts';
import { failedWith, regardless, REMOVED, WRONG_PIN } from './faults.ts';
import { Session } from './session.ts';

/** Text fields have a fixed width. They should be padded with spaces, and some are with NULs. */
const unpadded = (text: string) => text.replace(/\0.*/s, '').trim();

type Role = 'USER' | 'SO';

interface Present extends TokenAddress {
  slot: Buffer;
  /** Differs for another token in the same slot. */
  identity: string;
  info: pkcs11.TokenInfo;
}

const pinOf = ({ serial, label }: TokenAddress, role: Role) => `${role}:${serial}:${label}`;

export class Library {
  readonly #api = new pkcs11.PKCS11();
  readonly #sessions = new Map<string, Session>();
  /** The PINs that were wrong when last tried. Not every token reports that itself. */
  readonly #mistyped = new Set<string>();
  #isInitialised = false;

  constructor(path: string) {
    try {
      this.#api.load(path);
    } catch (error) {
      const cause = messageOf(error).replace(`${path}: `, '').trim().replace(/\.$/, '');
      throw new Unavailable(
        `${path} could not be loaded as a PKCS#11 module (${cause}). Check that it is one, and is built for this computer.`,
      );
    }
  }

  list(): TokenStatus[] {
    this.#refresh();
    return this.#present().map((token) => ({
      serial: token.serial,
      label: token.label,
      manufacturer: unpadded(token.info.manufacturerID),
      model: unpadded(token.info.model),
      needsLogin: (token.info.flags & pkcs11.CKF_LOGIN_REQUIRED) !== 0,
      loggedIn: this.#sessions.get(token.identity)?.state === 'user',
      tries: this.#triesOf(token, 'USER'),
      officerTries: this.#triesOf(token, 'SO'),
    }));
  }

  /** Of several requests that wait with the same wrong PIN, only the first spends a try. */
  logIn(address: TokenAddress, { pin, officer, tries }: InputOf<'logIn'>): void {
    const [token, role] = [this.#find(address), officer ? 'SO' : 'USER'] as const;
    if (![tries, 'full'].includes(this.#triesOf(token, role))) {
      throw new WrongPassphrase(
        `The token "${token.label}" has just had a wrong PIN from another request, so this one was not tried.`,
      );
    }
    try {
      this.open(address).logIn(pin, officer);
      this.#mistyped.delete(pinOf(token, role));
    } catch (error) {
      if (failedWith(error, WRONG_PIN)) this.#mistyped.add(pinOf(token, role));
      throw error;
    }
  }

  open(address: TokenAddress): Session {
    const token = this.#find(address);
    const known = this.#sessions.get(token.identity);
    if (known && known.state !== 'closed') return known;
    const isWritable = (token.info.flags & pkcs11.CKF_WRITE_PROTECTED) === 0;
    const session = new Session(this.#api, token.slot, token.label, isWritable);
    this.#sessions.set(token.identity, session);
    return session;
  }

  close(): void {
    for (const session of this.#sessions.values()) session.close();
    this.#sessions.clear();
    if (this.#isInitialised) regardless(() => this.#api.C_Finalize());
    this.#isInitialised = false;
  }

  #find(address: TokenAddress): Present {
    if (!this.#isInitialised) this.#refresh();
    const [token, twin] = tokensAt(this.#present(), address);
    if (token && !twin) return token;
    throw new Unavailable(
      twin
        ? `Two tokens have the label "${address.label}" and the same serial number. Disconnect one, so that no PIN goes to the wrong token.`
        : `The token "${address.label}" was removed. Connect it and try again.`,
    );
  }

  #triesOf(token: Present, role: Role): Tries {
    const has = (flag: 'LOCKED' | 'FINAL_TRY' | 'COUNT_LOW') =>
      (token.info.flags & pkcs11[`CKF_${role}_PIN_${flag}`]) !== 0;
    if (has('LOCKED')) return 'none';
    if (has('FINAL_TRY')) return 'last';
    return has('COUNT_LOW') || this.#mistyped.has(pinOf(token, role)) ? 'low' : 'full';
  }

  /** Some modules look for tokens only as they start, so this starts again unless it would cost a login. */
  #refresh(): void {
    if (this.#sessions.size > 0) this.#present();
    const states = [...this.#sessions.values()].map(({ state }) => state);
    if (states.includes('user') || states.includes('officer')) return;
    this.close();
    this.#api.C_Initialize({ flags: pkcs11.CKF_OS_LOCKING_OK });
    this.#isInitialised = true;
  }

  /** Also ends the session of each token that has gone. */
  #present(): Present[] {
    const present = this.#api.C_GetSlotList(true).flatMap((slot) => {
      const info = this.#infoOf(slot);
      if (!info || !(info.flags & pkcs11.CKF_TOKEN_INITIALIZED)) return [];
      const [serial, label] = [unpadded(info.serialNumber), unpadded(info.label)];
      return { slot, serial, label, info, identity: `${slot.toString('hex')}:${serial}:${label}` };
    });
    for (const [identity, session] of this.#sessions) {
      if (present.some((token) => token.identity === identity)) continue;
      session.close();
      this.#sessions.delete(identity);
    }
    return present;
  }

  /** A reader may hold a card that this module cannot use, which must not hide the others. */
  #infoOf(slot: Buffer): pkcs11.TokenInfo | undefined {
    try {
      return this.#api.C_GetTokenInfo(slot);
    } catch (error) {
      const unreadable = [...REMOVED, 'TOKEN_NOT_RECOGNIZED', 'DEVICE_ERROR', 'GENERAL_ERROR'];
      if (failedWith(error, unreadable)) return undefined;
      throw error;
    }
  }
}
