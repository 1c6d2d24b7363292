// Listing tokens, and choosing one.
import * as z from 'zod';
import { utf8 } from '../../../crypto/bytes.ts';
import { sha256Hex } from '../../../crypto/digest.ts';
import { InvalidInput, NotFound } from '../../../errors.ts';
import { counted } from '../../../formats/display.ts';
import { pinRequestFor } from '../../../keyring/token/pin.ts';
import {
  administer,
  type Survey,
  surveyTokens,
  type Token,
  tokensOf,
} from '../../../keyring/token/tokens.ts';
import { type Context, FILE, operation } from '../../../workspace/operation.ts';
import { pickedModule } from './modules.ts';

export const TOKEN_CHOICE = {
  /** A serial number, a label or a row's id. It may be left out if one token is connected. */
  token: z.string().optional(),
  /** A module to ask in place of the known ones. */
  module: FILE.optional(),
};
type TokenChoice = z.output<z.ZodObject<typeof TOKEN_CHOICE>>;

/** Tells a token from the same card as another module shows it. */
const idOf = ({ module, serial, label }: Token) =>
  sha256Hex(utf8(JSON.stringify([module.path, serial, label]))).slice(0, 16);

export function tokenRow(token: Token) {
  const { label, needsLogin, loggedIn, tries, officerTries } = token;
  return {
    id: idOf(token),
    ...token,
    /** Present if working with the token now takes its PIN. */
    pin: needsLogin && !loggedIn ? pinRequestFor(label, tries) : undefined,
    officerPin: pinRequestFor(label, officerTries),
  };
}

export type TokenRow = ReturnType<typeof tokenRow>;

async function survey(context: Context, file: string | undefined): Promise<Survey> {
  const { workspace, signal, progress } = context;
  progress('Looking for tokens…');
  if (file === undefined) return surveyTokens(workspace.ring, signal);
  return {
    tokens: await tokensOf(workspace.ring, pickedModule(context, file), signal),
    problems: [],
  };
}

export async function chooseToken(context: Context, choice: TokenChoice): Promise<Token> {
  const { tokens, problems } = await survey(context, choice.module);
  const wanted = choice.token?.normalize('NFC');
  const readings = [
    (token: Token) => wanted === undefined || idOf(token) === wanted,
    (token: Token) => token.serial.toLowerCase() === wanted?.toLowerCase(),
    (token: Token) => token.label.normalize('NFC') === wanted,
  ];
  const found = readings.map((fits) => tokens.filter(fits)).find(({ length }) => length > 0) ?? [];
  const [first, second] = found;
  if (first && !second) return first;

  if (!first) {
    const what =
      wanted === undefined ? 'No token is connected.' : `The token "${wanted}" is not connected.`;
    const remedy = 'Connect it, and check that its PKCS#11 module is installed or added.';
    throw new NotFound([what, remedy, ...problems].join(' '));
  }
  const bySerial = new Set(found.map(({ serial }) => serial)).size === found.length;
  const names = found.map(
    (token) => `${bySerial ? token.serial : idOf(token)} ("${token.label}", ${token.module.name})`,
  );
  throw new InvalidInput(
    `There are ${found.length} tokens to choose from. Name one by its ${bySerial ? 'serial number' : 'id'}: ${names.join(', ')}.`,
    'token',
  );
}

export const listTokens = operation(
  { module: TOKEN_CHOICE.module },
  async (context, { module }) => {
    const { tokens, problems } = await survey(context, module);
    context.workspace.gate.audit.append({
      action: 'token',
      decision: 'done',
      summary: `Look for tokens, and find ${counted(tokens.length, 'token')}`,
      facts: tokens.map(({ label, serial }) => ({ label, value: serial, style: 'code' })),
    });
    return { tokens: tokens.map(tokenRow), problems };
  },
);

export const findToken = operation(TOKEN_CHOICE, async (context, choice) =>
  tokenRow(await chooseToken(context, choice)),
);

/** The next use of the token's keys asks for the PIN again. */
export const logOutOfToken = operation(TOKEN_CHOICE, async (context, choice) => {
  const token = await chooseToken(context, choice);
  await administer(context.workspace.ring, token, context.signal).logOut();
});
