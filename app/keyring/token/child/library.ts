// A loaded module: its tokens, and one lasting session with each, which is what holds a login.
import pkcs11 from 'pkcs11js';
import { messageOf, Unavailable, WrongPassphrase } from '../../../errors.ts';
import {
  type InputOf,
  needNoLogin,
  type TokenAddress,
  type TokenStatus,
  type Tries,
} from '../messages.ts';
import { failedWith, regardless, REMOVED, WRONG_PIN } from './faults.ts';
import { pinRefusal } from './refusals.ts';
import { Session } from './session.ts';
import { distinctLabel, type Traits, traitsOf } from './traits.ts';

type Role = 'USER' | 'SO';

interface Present extends Traits {
  slot: Buffer;
  /** Differs for another token in the same slot. */
  identity: string;
  flags: number;
}

const pinOf = ({ serial, label }: TokenAddress, role: Role) => `${role}:${serial}:${label}`;

export class Library {
  readonly #api = new pkcs11.PKCS11();
  readonly #sessions = new Map<string, Session>();
  /** The PINs that were wrong when last tried. Not every token reports that itself. */
  readonly #mistyped = new Set<string>();
  #isInitialised = false;
  /** Some failures, such as a lost connection, last until the module starts again. */
  hasFailed = false;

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

  /**
   * Some modules look for tokens only as they start, so this starts again unless it would cost a login.
   * One that needs no login may read all its keys over a network as it starts, so it is left running too.
   */
  start(afresh: boolean): void {
    const present = (this.#isInitialised && regardless(() => this.#present())) || [];
    const states = [...this.#sessions.values()].map(({ state }) => state);
    if (states.includes('user') || states.includes('officer')) return;
    if (needNoLogin(present) && !afresh && !this.hasFailed) return;
    this.close();
    this.#api.C_Initialize({ flags: pkcs11.CKF_OS_LOCKING_OK });
    this.#isInitialised = true;
    this.hasFailed = false;
  }

  list(): TokenStatus[] {
    return this.#present().map((token) => ({
      serial: token.serial,
      label: token.label,
      manufacturer: token.manufacturer,
      model: token.model,
      needsLogin: token.needsLogin,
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
      // YKCS11 keeps a PIN of the wrong length from the card. Another module may have spent a try on it.
      const spent = token.kind === 'ykcs11' ? WRONG_PIN : [...WRONG_PIN, 'ARGUMENTS_BAD'];
      if (failedWith(error, spent)) this.#mistyped.add(pinOf(token, role));
      throw pinRefusal(error, token, officer);
    }
  }

  open(address: TokenAddress): Session {
    const token = this.#find(address);
    const known = this.#sessions.get(token.identity);
    if (known && known.state !== 'closed') return known;
    const session = new Session(this.#api, token.slot, token);
    this.#sessions.set(token.identity, session);
    return session;
  }

  close(): void {
    for (const session of this.#sessions.values()) session.close();
    this.#sessions.clear();
    if (this.#isInitialised) regardless(() => this.#api.C_Finalize());
    this.#isInitialised = false;
  }

  /** Only the very token that was listed, since that is the one whose PIN was asked for. */
  #find(address: TokenAddress): Present {
    if (!this.#isInitialised) this.start(false);
    const [token, twin] = this.#present().filter(
      ({ serial, label }) => serial === address.serial && label === address.label,
    );
    if (token && !twin) return token;
    throw new Unavailable(
      twin
        ? `Two tokens have the label "${address.label}" and the same serial number. Disconnect one, so that no PIN goes to the wrong token.`
        : `The token "${address.label}" was removed. Connect it and try again.`,
    );
  }

  #triesOf(token: Present, role: Role): Tries {
    const has = (flag: 'LOCKED' | 'FINAL_TRY' | 'COUNT_LOW') =>
      (token.flags & pkcs11[`CKF_${role}_PIN_${flag}`]) !== 0;
    if (has('LOCKED')) return 'none';
    if (token.kind === 'ykcs11' && role === 'SO') {
      // YKCS11 tries an officer's PIN that is too short for a management key as the user's.
      const users = this.#triesOf(token, 'USER');
      if (users === 'low' || users === 'last') return users;
    }
    if (has('FINAL_TRY')) return 'last';
    return has('COUNT_LOW') || this.#mistyped.has(pinOf(token, role)) ? 'low' : 'full';
  }

  /** Also ends the session of each token that has gone. */
  #present(): Present[] {
    const found = this.#api.C_GetSlotList(true).flatMap((slot) => {
      const info = this.#infoOf(slot);
      if (!info || !(info.flags & pkcs11.CKF_TOKEN_INITIALIZED)) return [];
      return { ...traitsOf(info), slot, flags: info.flags };
    });
    const present = found.map((token) => {
      const label = distinctLabel(token, token.slot, found);
      return {
        ...token,
        label,
        identity: `${token.slot.toString('hex')}:${token.serial}:${label}`,
      };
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
