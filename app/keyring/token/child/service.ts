// Answers the requests for one module.
import type { Request, TokenCalls } from '../messages.ts';
import { explain } from './faults.ts';
import { generate, writeCertificate } from './creating.ts';
import { Library } from './library.ts';
import { certificatesOf, findPrivateKey, needsPinForEachUse, readContents } from './objects.ts';
import type { Session } from './session.ts';
import { decrypt, sign } from './using.ts';

function callsOn(session: Session): TokenCalls {
  return {
    logIn: ({ pin, officer }) => session.logIn(pin, officer),
    logOut: () => session.logOut(),
    read: () => readContents(session),
    generate: (input) => generate(session, input),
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
      if (request.name === 'list') return library.list();
      return callsOn(library.open(request.token))[request.name](request.input as never);
    } catch (error) {
      throw explain(
        error,
        'token' in request ? `token "${request.token.label}"` : `module ${path}`,
      );
    }
  };
}
