// How a Linux desktop is told to start a program at login (the XDG Autostart and Desktop Entry specifications).
import { isAbsolute, join } from 'node:path';

export function autostartFile(name: string, home: string, configHome = ''): string {
  return join(
    isAbsolute(configHome) ? configHome : join(home, '.config'),
    'autostart',
    `${name}.desktop`,
  );
}

/** An argument is quoted, and then escaped once more as part of a string value. */
function quoted(argument: string): string {
  const word = `"${argument.replace(/["`$\\]/g, '\\$&').replaceAll('%', '%%')}"`;
  return word.replaceAll('\\', '\\\\').replaceAll('\n', '\\n').replaceAll('\r', '\\r');
}

export function autostartEntry(command: string[]): string {
  const lines = [
    'Type=Application',
    'Name=Countersign',
    'Icon=countersign',
    `Exec=${command.map(quoted).join(' ')}`,
  ];
  return `[Desktop Entry]\n${lines.join('\n')}\n`;
}

/** A desktop's own settings switch an entry off in place. */
export const isEntryOn = (entry: string): boolean =>
  !/^(Hidden\s*=\s*true|X-GNOME-Autostart-enabled\s*=\s*false)\s*$/m.test(entry);
