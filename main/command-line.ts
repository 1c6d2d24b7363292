// Runs the CLI inside the packaged app, whose fuses forbid running it as Node.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { app } from 'electron';
import { runCommand } from '../app/cli/run.ts';
import { launchTokensAsUtilities, tokenProcessesEnded } from './token-process.ts';

// Chromium wants a profile, and a command has nothing to keep in one.
const profile = mkdtempSync(join(tmpdir(), 'countersign-profile-'));
app.setPath('userData', profile);
app.dock?.hide();

// Chromium sets its signal handlers before `ready`, and the command's own must come after them.
void app.whenReady().then(async () => {
  launchTokensAsUtilities();
  const status = await runCommand(process.argv.slice(process.argv.indexOf('--') + 1));
  await tokenProcessesEnded();
  rmSync(profile, { recursive: true, force: true });
  app.exit(status);
});
