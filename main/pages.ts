// Serves the window's files on a scheme of our own, and shuts every other door that a page has.
import { extname } from 'node:path';
import { app, Menu, protocol, type ProtocolResponse, session } from 'electron';
import { isBuilt, readBuiltFile } from '../app/installation.ts';

const SCHEME = 'countersign';
export const ORIGIN = `${SCHEME}://app`;

const POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; font-src 'self'; img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

const TYPES: Record<string, string> = {
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
};

const NOT_FOUND = { statusCode: 404, data: Buffer.alloc(0) };

function respond(url: string): ProtocolResponse {
  const { host, pathname } = new URL(url);
  const mimeType = TYPES[extname(pathname)];
  if (host !== 'app' || !mimeType || !/^\/[\w-]+\.\w+$/.test(pathname)) return NOT_FOUND;
  const file = `renderer${pathname}`;
  if (!isBuilt(file)) return NOT_FOUND;
  const headers = { 'content-security-policy': POLICY, 'x-content-type-options': 'nosniff' };
  return { data: readBuiltFile(file), mimeType, charset: 'utf-8', headers };
}

/** Call before the app is ready. */
export function preparePages(): void {
  protocol.registerSchemesAsPrivileged([
    { scheme: SCHEME, privileges: { standard: true, secure: true } },
  ]);
  // Electron would otherwise build its default menu, only for ours to replace it.
  Menu.setApplicationMenu(null);
  // Otherwise some versions of Electron let a script paste, with `document.execCommand`.
  app.commandLine.appendSwitch('blink-settings', 'DOMPasteAllowed=false');
  app.on('web-contents-created', (_, contents) => {
    contents.on('will-frame-navigate', (event) => event.preventDefault());
    // The preload script does not run in an inner frame, so it could not keep a paste from one.
    contents.on('frame-created', (_, { frame }) => {
      if (frame?.parent) setImmediate(() => contents.isDestroyed() || contents.reload());
    });
    contents.on('will-attach-webview', (event) => event.preventDefault());
    contents.setWindowOpenHandler(() => ({ action: 'deny' }));
  });
}

export function servePages(): void {
  const pages = session.defaultSession;
  // Its successor, `protocol.handle`, first loads Node's whole fetch library: a tenth of the launch.
  protocol.registerBufferProtocol(SCHEME, ({ url }, reply) => reply(respond(url)));
  pages.setPermissionRequestHandler((_contents, _permission, grant) => grant(false));
  pages.setPermissionCheckHandler(() => false);
  // The spell checker would download its dictionaries.
  pages.setSpellCheckerEnabled(false);
  if (process.platform !== 'darwin') pages.setSpellCheckerLanguages([]);
  pages.on('will-download', (event) => event.preventDefault());
  pages.webRequest.onBeforeRequest(({ url }, decide) =>
    decide({ cancel: !url.startsWith(`${ORIGIN}/`) }),
  );
}
