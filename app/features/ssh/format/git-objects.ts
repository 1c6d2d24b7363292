// What git signs: a commit, a tag or a push certificate. Each is headers, a blank line and a text.
import { asBuffer } from '../../../crypto/bytes.ts';

const STARTS = {
  commit: /^tree [0-9a-f]{40,64}\n/,
  tag: /^object [0-9a-f]{40,64}\ntype \w+\ntag /,
  push: /^certificate version 0\.1\n/,
};

export interface GitObject {
  type: keyof typeof STARTS;
  /** In order, each with the first line of its value. */
  headers: [name: string, value: string][];
  /** The first paragraph on one line, as `git log --oneline` has it. */
  subject: string;
  message: string;
  text: string;
}

/** A commit that is not in UTF-8 says so in a header. In a tag or a push, git ignores that header. */
function decode(bytes: Uint8Array): string {
  const [head = ''] = asBuffer(bytes).toString('latin1').split('\n\n', 1);
  const [, encoding = 'utf-8'] = (STARTS.commit.test(head) && /\nencoding (.+)/.exec(head)) || [];
  try {
    return new TextDecoder(encoding, { ignoreBOM: true }).decode(bytes);
  } catch {
    return asBuffer(bytes).toString();
  }
}

export function readGitObject(bytes: Uint8Array): GitObject | undefined {
  const text = decode(bytes);
  const type = (['commit', 'tag', 'push'] as const).find((name) => STARTS[name].test(text));
  const gap = text.indexOf('\n\n');
  if (!type || gap < 0) return undefined;

  const [, ancestry = ''] = /^tree \w+\n((?:parent \w+\n)*)/.exec(text) ?? [];
  const parents = ancestry.split('\n').length - 1;
  const headers = text
    .slice(0, gap)
    .split('\n')
    .filter((line) => !line.startsWith(' '))
    // To git, only the lines that directly follow the tree are parents.
    .filter((line, index) => index <= parents || !line.startsWith('parent '))
    .map((line): [string, string] => {
      const [name = ''] = line.split(' ', 1);
      return [name, line.slice(name.length + 1)];
    });
  const message = text.slice(gap + 2).trim();
  const [paragraph = ''] = message.split(/\n\r?\n/, 1);
  const subject = paragraph.split(/\r?\n/).join(' ');
  return { type, headers, subject, message, text };
}
