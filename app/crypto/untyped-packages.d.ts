// node-forge's core, which each algorithm's module adds itself to. Importing it keeps the rest of
// the library out of the product.
declare module 'node-forge/lib/forge.js' {
  import * as forge from 'node-forge';
  export default forge;
}

declare module 'node-forge/lib/rc2.js';

declare module 'bcrypt-pbkdf' {
  const library: {
    /** Fills `key`. Returns -1 if an input is empty. */
    pbkdf(
      password: Uint8Array,
      passwordLength: number,
      salt: Uint8Array,
      saltLength: number,
      key: Uint8Array,
      keyLength: number,
      rounds: number,
    ): number;
  };
  export default library;
}
