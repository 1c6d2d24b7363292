// What a build machine is told, in order to ask for signatures.
import { err, out } from '../../../terminal/output.ts';

export const RELAY_HELP = "the relay's ws:// or wss:// address";

interface SetUp {
  command: string;
  githubActions: string;
  warnings: string[];
  variable?: string;
  secret?: string;
}

export function printInstructions({
  command,
  githubActions,
  warnings,
  variable,
  secret,
}: SetUp): void {
  for (const warning of warnings) err.warning(warning);
  const sections = [
    ...(secret ? [[`Keep this in the build machine's secret store, as ${variable}:`, secret]] : []),
    ['Sign on the build machine with:', command],
    ['Or as a step in GitHub Actions:', githubActions],
  ];
  for (const [index, [heading = '', text = '']] of sections.entries()) {
    if (index > 0) out.line();
    out.line(heading, 'bold');
    out.block(text.replace(/^/gm, '  '));
  }
}
