// Finds rcodesign, and runs it.
import { spawn } from 'node:child_process';
import { devNull } from 'node:os';
import { InvalidInput, systemCodeOf, Unavailable } from '../../../errors.ts';
import { findProgram } from '../../../programs.ts';

/** Filling in depends on how it lays out what it writes. */
const SERIES = '0.29';
const KEPT_CHARACTERS = 4000;
const HOW_TO_GET = `Get it with "cargo install apple-codesign --version ${SERIES}.0 --locked", or from https://github.com/indygreg/apple-platform-rs/releases, and put its folder's whole path in PATH, or its own in COUNTERSIGN_RCODESIGN.`;

const program = () => process.env.COUNTERSIGN_RCODESIGN || 'rcodesign';

const cannotStart = (why: string) =>
  new Unavailable(
    `Signing for macOS needs rcodesign ${SERIES}, and "${program()}" ${why}. ${HOW_TO_GET}`,
  );

/** Settles only once the process has gone, so that nothing still writes to a copy that is being removed. */
function run(words: string[], signal: AbortSignal): Promise<{ isDone: boolean; said: string }> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    if (process.platform === 'win32' && /\.(cmd|bat)$/i.test(program()))
      throw new Unavailable(
        `"${program()}" is a batch file, which only a shell can run. Name rcodesign.exe itself in COUNTERSIGN_RCODESIGN.`,
      );
    const file = findProgram(program());
    if (!file) throw cannotStart('was not found');
    // It has no business but with the stub on loopback, and none with the pairing.
    const passed = Object.entries(process.env).filter(
      ([name]) => !/_proxy$|^COUNTERSIGN_/i.test(name),
    );
    // Its HTTP client would read all the system's root certificates again for each signature.
    const roots = { SSL_CERT_FILE: devNull, SSL_CERT_DIR: undefined };
    const env = { ...Object.fromEntries(passed), ...roots, NO_PROXY: '*' };
    const child = spawn(file, words, { env, signal, stdio: ['ignore', 'pipe', 'pipe'] });
    let said = '';
    for (const stream of [child.stdout, child.stderr])
      stream
        .setEncoding('utf8')
        .on('data', (text: string) => (said = (said + text).slice(-KEPT_CHARACTERS)));
    child.on('error', (error) => {
      if (!signal.aborted) reject(cannotStart(`cannot be run (${systemCodeOf(error)})`));
    });
    child.on('close', (status, killer) => {
      if (signal.aborted) reject(signal.reason);
      else
        resolve({
          isDone: status === 0,
          said: killer ? `It was ended by ${killer}.` : said.trim(),
        });
    });
  });
}

let checked: string | undefined;

export async function checkRcodesign(signal: AbortSignal): Promise<void> {
  if (checked === program()) return;
  const version = /^apple-codesign (\S+)/.exec((await run(['--version'], signal)).said)?.[1];
  if (!version?.startsWith(`${SERIES}.`))
    throw cannotStart(version ? `is version ${version}` : 'is something else');
  checked = program();
}

export async function signInPlace(
  { path, name }: { path: string; name: string },
  options: string[],
  signal: AbortSignal,
): Promise<void> {
  const { isDone, said } = await run(['sign', ...options, '--', path], signal);
  if (isDone) return;
  const lines = said.replaceAll(path, name).split('\n');
  const from = lines.findIndex((line) =>
    /^(error|hint|--for-notarization|thread '.*panicked)/i.test(line),
  );
  const reason = lines.slice(from).filter(Boolean).slice(0, 6).join(' ');
  throw new InvalidInput(`rcodesign could not sign "${name}". ${reason}`);
}
