// Copied into the fallback runtime, which has no default app. It starts the app whose folder is the
// first argument that is not an option, as a stock Electron does.
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { app } from 'electron';

const folder = resolve(process.argv.slice(1).find((argument) => !argument.startsWith('-')) ?? '.');
const manifest = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

// These two setters exist for Electron's own default app and are missing from its types.
Reflect.get(app, 'setVersion').call(app, manifest.version);
Reflect.get(app, 'setAppPath').call(app, folder);
app.setName(manifest.productName ?? manifest.name);
Object.defineProperty(process, 'defaultApp', { value: true });

// Without the top-level await, `ready` fires before the app has loaded.
await import(pathToFileURL(join(folder, manifest.main)).href);
