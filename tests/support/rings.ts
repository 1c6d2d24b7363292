import '../../app/features/index.ts';
import { Ring } from '../../app/keyring/ring.ts';
import { diskFiles } from '../../app/terminal/disk-files.ts';
import { Workspace } from '../../app/workspace/workspace.ts';
import { commandLine } from './programs.ts';
import { scratchFile } from './project.ts';

export const PASSPHRASE = 'correct horse battery staple';

/** Far below what a real ring gets, so that tests do not wait on Argon2. */
export const CHEAP = { memoryKiB: 1024, passes: 1, lanes: 1 };

/** An approver that answers from a function, and keeps what it was shown. `answer` may be replaced at any time. */
export function scriptedApprover(answer = () => ({ choice: 'once' })) {
  return {
    name: 'The test',
    answer,
    prompts: [],
    notices: [],
    async ask(prompt, signal) {
      this.prompts.push(prompt);
      return this.answer(prompt, signal);
    },
    notify(message) {
      this.notices.push(message);
    },
  };
}

/** An answer that never comes. */
export const silence = () => new Promise(() => {});

/** A context for operations, on a ring that may not exist yet. It closes when the test `t` ends. */
export function lockedContext(t, path = scratchFile('ring.db'), approver = scriptedApprover()) {
  const workspace = new Workspace({ path, approver });
  const { signal } = new AbortController();
  t.after(() => workspace.close());
  const cli = commandLine({ COUNTERSIGN_RING: path, COUNTERSIGN_PASSPHRASE: PASSPHRASE });
  return {
    workspace,
    files: diskFiles({ force: false, ring: path, signal }),
    signal,
    progress() {},
    kdfCost: CHEAP,
    approver,
    path,
    cli,
  };
}

/** A context on a new, unlocked ring. Its `approver` approves everything once, and its `cli` works on the same ring. */
export async function newRing(t, approver = scriptedApprover()) {
  const context = lockedContext(t, undefined, approver);
  await context.workspace.attach(await Ring.create(context.path, PASSPHRASE, CHEAP));
  return context;
}

/** The ring's audit entries, oldest first. */
export const auditOf = ({ workspace }) => [...workspace.gate.audit.oldestFirst()];
