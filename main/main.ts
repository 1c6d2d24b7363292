// The app starts either as the desktop, or as the command line that its installer puts on the path.
import { app } from 'electron';

if (app.commandLine.hasSwitch('command-line')) await import('./command-line.ts');
else await import('./desktop.ts');
