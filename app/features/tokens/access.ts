// Logging in for work on a token itself. For the use of a key, the gate asks for the PIN.
import * as z from 'zod';
import { CountersignError, InvalidInput, WrongPassphrase } from '../../errors.ts';
import type { Fact } from '../../formats/display.ts';
import { pinLocked } from '../../keyring/token/pin.ts';
import { type Administration, administer, type Token } from '../../keyring/token/tokens.ts';
import type { Context } from '../../workspace/operation.ts';

export const LOGIN = {
  pin: z.string().max(256, 'A PIN can have at most 256 characters.').optional(),
  /** The PIN is the security officer's. A YubiKey takes changes under no other. */
  officer: z.boolean().default(false),
};

export const tokenFact = ({ label, serial }: Token): Fact => ({
  label: 'Token',
  value: label,
  note: `serial number ${serial}`,
});

/** Logs in if need be, with one try, and runs `work`. If it fails, the log says so under `summary`. */
export async function withToken<T>(
  { workspace: { ring, gate }, signal }: Context,
  token: Token,
  {
    pin,
    officer = false,
    summary,
  }: { pin?: string | undefined; officer?: boolean; summary: string },
  work: (administration: Administration) => Promise<T>,
): Promise<T> {
  const administration = administer(ring, token, signal);
  const needsPin = officer || (token.needsLogin && !token.loggedIn);
  const tries = officer ? token.officerTries : token.tries;
  if (needsPin && tries === 'none') throw pinLocked(token.label);
  if (needsPin && !pin)
    throw new InvalidInput(`Enter the PIN of the token "${token.label}".`, 'pin');

  try {
    if (needsPin && pin) await administration.logIn({ pin, officer, tries });
    return await work(administration);
  } catch (error) {
    if (error instanceof CountersignError && !ring.closed.aborted) {
      const facts = [tokenFact(token)];
      gate.audit.append({
        action: 'token',
        decision: 'failed',
        summary,
        reason: error.message,
        facts,
      });
    }
    throw error instanceof WrongPassphrase ? new InvalidInput(error.message, 'pin') : error;
  } finally {
    // If this fails, the token or its process has gone, and the login with it.
    if (officer) await administration.logOut().catch(() => {});
  }
}
