// A tool calls a signer once for each file. This names the build that such calls belong to.
import { hostname } from 'node:os';
import { utf8 } from '../../../crypto/bytes.ts';
import { sha256Hex } from '../../../crypto/digest.ts';
import { isFolder } from '../../../files.ts';

const BUILD_VARIABLE = 'COUNTERSIGN_BUILD';

/**
 * Whoever has the pairing's secret and guesses this shares in the build's approval, so it rests on
 * something that other jobs do not know: GitHub's file for one step has a random name, and GitLab gives
 * each job a token. Elsewhere, a build is the process that started this one.
 */
export function buildOf(paths: string[], env = process.env): string | undefined {
  const named = env[BUILD_VARIABLE];
  const [path = '', other] = paths;
  if (!named && (other !== undefined || isFolder(path))) return undefined;
  const mark = named || env.GITHUB_ENV || env.CI_JOB_TOKEN || `${hostname()} ${process.ppid}`;
  return sha256Hex(utf8(`Countersign build ${mark}`));
}
