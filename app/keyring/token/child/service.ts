// Answers the requests for one module.
import type { Request, TokenAddress, TokenCalls } from '../messages.ts';
import { generate, writeCertificate } from './creating.ts';
import { explain, returnValueOf } from './faults.ts';
import { Library } from './library.ts';
import {
  certificatesOf,
  findPrivateKey,
  holds,
  needsPinForEachUse,
  readContents,
} from './objects.ts';
import { decrypt, sign } from './using.ts';

function callsOn(library: Library, token: TokenAddress): TokenCalls {
  const session = library.open(token);
  return {
    logIn: (input) => library.logIn(token, input),
    logOut: () => session.logOut(),
    read: () => readContents(session),
    generate: (input) => generate(session, input),
    holds: ({ key }) => holds(session, key),
    certificatesOf: ({ key }) => certificatesOf(session, key),
    writeCertificate: (input) => writeCertificate(session, input),
    needsPinForEachUse: ({ key }) => needsPinForEachUse(session, findPrivateKey(session, key)),
    sign: (input) => sign(session, input),
    decrypt: (input) => decrypt(session, input),
  };
}

export function serve(path: string): (request: Request) => unknown {
  let library: Library | undefined;
  return (request) => {
    if (request.name === 'end') return library?.close();
    try {
      library ??= new Library(path);
      if (request.name === 'start') return library.start(request.afresh);
      if (request.name === 'list') return library.list();
      return callsOn(library, request.token)[request.name](request.input as never);
    } catch (error) {
      if (library && returnValueOf(error)) library.hasFailed = true;
      throw explain(
        error,
        'token' in request ? `token "${request.token.label}"` : `module ${path}`,
      );
    }
  };
}
