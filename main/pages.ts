// Serves the window's files on a scheme of our own, and shuts every other door that a page has.
import { readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { app, Menu, protocol, session } from 'electron';
import { builtFile } from '../app/installation.ts';

const SCHEME = 'countersign';
export const ORIGIN = `${SCHEME}://app`;

const POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; font-src 'self'; img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
};

async function respond(request: Request): Promise<Response> {
  const { host, pathname } = new URL(request.url);
  const type = TYPES[extname(pathname)];
  const isOurs = host === 'app' && type && /^\/[\w-]+\.\w+$/.test(pathname);
  const body = isOurs
    ? await readFile(builtFile(`renderer${pathname}`)).catch(() => undefined)
    : undefined;
  if (!body || !type) return new Response(null, { status: 404 });
  return new Response(body, {
    headers: {
      'content-type': type,
      'content-security-policy': POLICY,
      'x-content-type-options': 'nosniff',
    },
  });
}

/** Call before the app is ready. */
export function preparePages(): void {
  protocol.registerSchemesAsPrivileged([
    { scheme: SCHEME, privileges: { standard: true, secure: true } },
  ]);
  // Electron would otherwise build its default menu, only for ours to replace it.
  Menu.setApplicationMenu(null);
  app.on('web-contents-created', (_, contents) => {
    contents.on('will-frame-navigate', (event) => event.preventDefault());
    contents.on('will-attach-webview', (event) => event.preventDefault());
    contents.setWindowOpenHandler(() => ({ action: 'deny' }));
  });
}

export function servePages(): void {
  const pages = session.defaultSession;
  protocol.handle(SCHEME, respond);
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
