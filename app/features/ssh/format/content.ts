// The three things that SSH has a key sign. Each is read to its last byte, or not at all.
import { isUtf8 } from 'node:buffer';
import { attempt, Damaged } from '../../../errors.ts';
import { ByteReader } from '../../../formats/byte-reader.ts';
import {
  type OpenSshCertificate,
  readCertificateBody,
} from '../../../formats/keyfiles/openssh-certificate.ts';
import { whole } from './messages.ts';

const WHAT = 'SSH request';
const USERAUTH_REQUEST = 50;
const HOST_BOUND = 'publickey-hostbound-v00@openssh.com';
const MAX_NAME_BYTES = 256;
const HASH_BYTES = { sha256: 32, sha512: 64 };

/** RFC 4252, section 7. */
export interface Login {
  type: 'login';
  sessionId: Uint8Array;
  user: string;
  /** The key or certificate that logs in. */
  blob: Uint8Array;
  /** Only under OpenSSH's host-bound method. */
  hostKey: Uint8Array | undefined;
}

/** PROTOCOL.sshsig in OpenSSH's source tree. */
export interface HashSignature {
  type: 'signature';
  namespace: string;
  hash: keyof typeof HASH_BYTES;
  digest: Uint8Array;
}

export type Content = Login | HashSignature | { type: 'certificate'; body: OpenSshCertificate };

function check(isSound: boolean): asserts isSound {
  if (!isSound) throw new Damaged(`The ${WHAT} is not as SSH writes it.`);
}

/** A server ends a name at a NUL, and so would read another name than the one shown. */
function readName(reader: ByteReader): string {
  const bytes = reader.field();
  check(bytes.length > 0 && bytes.length <= MAX_NAME_BYTES && isUtf8(bytes) && !bytes.includes(0));
  return bytes.toString();
}

function readLogin(reader: ByteReader): Login {
  const sessionId = reader.field();
  check(reader.take(1).readUInt8() === USERAUTH_REQUEST);
  const [user, service, method] = [readName(reader), readName(reader), readName(reader)];
  check(service === 'ssh-connection' && (method === 'publickey' || method === HOST_BOUND));
  check(reader.take(1).readUInt8() === 1);
  // The algorithm, which a server holds the signature to.
  readName(reader);
  const blob = reader.field();
  const hostKey = method === HOST_BOUND ? reader.field() : undefined;
  return { type: 'login', sessionId, user, blob, hostKey };
}

function readHashSignature(reader: ByteReader): HashSignature {
  check(reader.take(6).toString() === 'SSHSIG');
  const [namespace, reserved, hash] = [readName(reader), reader.field(), readName(reader)];
  check(reserved.length === 0 && (hash === 'sha256' || hash === 'sha512'));
  const digest = reader.field();
  check(digest.length === HASH_BYTES[hash]);
  return { type: 'signature', namespace, hash, digest };
}

const readCertificate = (reader: ByteReader): Content => ({
  type: 'certificate',
  body: readCertificateBody(reader),
});

/** Undefined for anything else, and for bytes that were made to read in two ways. */
export function readContent(data: Uint8Array): Content | undefined {
  const [content, another] = [readLogin, readHashSignature, readCertificate].flatMap((read) => {
    const reader = new ByteReader(data, WHAT);
    return attempt(() => whole<Content>(reader, read(reader))) ?? [];
  });
  return another ? undefined : content;
}
