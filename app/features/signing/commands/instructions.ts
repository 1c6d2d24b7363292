// What a build machine is told, in order to ask for signatures.
import { err, out } from '../../../terminal/output.ts';

export const RELAY_HELP = "the relay's ws:// or wss:// address";

interface SetUp {
  command: string;
  githubActions: string;
  warnings: string[];
}

interface PairingSetUp extends SetUp {
  name: string;
  listening: boolean;
  token: string;
  tokenVariable: string;
  signCommand: string;
  signGithubActions: string;
  variable: string;
  secret: string;
}

function printSections(warnings: string[], sections: [heading: string, text: string][]): void {
  for (const warning of warnings) err.warning(warning);
  for (const [index, [heading, text]] of sections.entries()) {
    if (index > 0) out.line();
    out.line(heading, 'bold');
    out.block(text.replace(/^/gm, '  '));
  }
}

export function printInstructions({ command, githubActions, warnings }: SetUp): void {
  printSections(warnings, [
    ['Sign on the build machine with:', command],
    ['Or as a step in GitHub Actions:', githubActions],
  ]);
}

export function printPairing(setUp: PairingSetUp): void {
  // A pairing's name has no character that is special between double quotes.
  const listener = setUp.listening
    ? 'Keep the app open, or run: countersign serve'
    : `Run: countersign serve\nOr have the app listen: countersign pairing listen "${setUp.name}" on`;
  printSections(setUp.warnings, [
    [`Keep this in the build machine's secret store, as ${setUp.tokenVariable}:`, setUp.token],
    ['Sign on the build machine with:', setUp.signCommand],
    ['Or as a step in GitHub Actions:', setUp.signGithubActions],
    ['To receive its builds here:', listener],
    [`For plain rcodesign instead, keep this as ${setUp.variable}:`, setUp.secret],
    ['Then sign with:', setUp.command],
    ['Or in GitHub Actions:', setUp.githubActions],
  ]);
}
