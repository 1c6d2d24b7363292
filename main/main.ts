// The app starts either as the desktop, or as the command line that its installer puts on the path.
import { app } from 'electron';

// The build makes each import a require in a microtask, so both are done before Electron is ready.
if (app.commandLine.hasSwitch('command-line')) void import('./command-line.ts');
else void import('./desktop.ts');
