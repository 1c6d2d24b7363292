// A loaded module: its tokens, and one lasting session with each, which is what holds a login.
import pkcs11 from 'pkcs11js';
import { messageOf, Unavailable } from '../../../errors.ts';
import { type TokenAddress, tokensAt, type TokenStatus, type Tries } from '../messages.ts';
import { failedWith, regardless, REMOVED } from './faults.ts';
import { Session } from './session.ts';

/** Text fields have a fixed width. They should be padded with spaces, and some are with NULs. */
const unpadded = (text: string) => text.replace(/\0.*/s, '').trim();

function triesOf(flags: number, role: 'USER' | 'SO'): Tries {
  if (flags & pkcs11[`CKF_${role}_PIN_LOCKED`]) return 'none';
  if (flags & pkcs11[`CKF_${role}_PIN_FINAL_TRY`]) return 'last';
  return flags & pkcs11[`CKF_${role}_PIN_COUNT_LOW`] ? 'low' : 'full';
}

interface Present extends TokenAddress {
  slot: Buffer;
  /** Differs for another token in the same slot. */
  identity: string;
  info: pkcs11.TokenInfo;
}

export class Library {
  readonly #api = new pkcs11.PKCS11();
  readonly #sessions = new Map<string, Session>();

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
    return this.#present().map(({ serial, label, identity, info }) => ({
      serial,
      label,
      manufacturer: unpadded(info.manufacturerID),
      model: unpadded(info.model),
      needsLogin: (info.flags & pkcs11.CKF_LOGIN_REQUIRED) !== 0,
      loggedIn: this.#sessions.get(identity)?.state === 'user',
      tries: triesOf(info.flags, 'USER'),
      officerTries: triesOf(info.flags, 'SO'),
    }));
  }

  open(address: TokenAddress): Session {
    if (this.#sessions.size === 0) this.#refresh();
    const [token, twin] = tokensAt(this.#present(), address);
    if (!token) {
      throw new Unavailable(`The token "${address.label}" was removed. Connect it and try again.`);
    }
    if (twin) {
      throw new Unavailable(
        `Two tokens have the label "${address.label}" and the same serial number. Disconnect one, so that no PIN goes to the wrong token.`,
      );
    }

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
    regardless(() => this.#api.C_Finalize());
  }

  /** Some modules look for tokens only as they start, so this starts again unless it would cost a login. */
  #refresh(): void {
    if (this.#sessions.size > 0) this.#present();
    const states = [...this.#sessions.values()].map(({ state }) => state);
    if (states.includes('user') || states.includes('officer')) return;
    this.close();
    this.#api.C_Initialize({ flags: pkcs11.CKF_OS_LOCKING_OK });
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
