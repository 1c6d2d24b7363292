// Has rcodesign sign a staged copy under the real certificate, with a throwaway key. What it writes is
// what a real run would, but for the signatures themselves.
import { generateKeyPair, generateKeyPairSync, type KeyObject } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, writeFileSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { loadPublicKey } from '../../../crypto/public-keys.ts';
import type { SignatureAlgorithm } from '../../../crypto/signatures.ts';
import { Unsupported } from '../../../errors.ts';
import { CMS } from '../../../formats/cms.ts';
import * as der from '../../../formats/der.ts';
import { writePem } from '../../../formats/pem.ts';
import type { Planning, Staged } from '../build/planner.ts';
import type { Identity } from '../format/plan.ts';
import type { Subject } from './fitness.ts';
import type { Settings } from './options.ts';
import { signInPlace } from './rcodesign.ts';

/** What rcodesign keeps for a token in code. In a package it keeps as much as a trial token took. */
const TOKEN_ROOM = 8192;
const RSA_BITS = [2048, 3072, 4096];

export interface Throwaway {
  publicKey: KeyObject;
  algorithm: SignatureAlgorithm;
}

export interface Job {
  input: Staged;
  subject: Subject;
  identity: Identity;
  settings: Settings;
  planning: Planning;
}

/** The room for code's signature is the same with any key. A package's table has the length of an RSA signature. */
async function throwawayFor({
  subject,
  identity,
}: Job): Promise<Throwaway & { privateKey: KeyObject }> {
  if (subject === 'code')
    return { ...generateKeyPairSync('ed25519'), algorithm: { scheme: 'ed25519' } };
  const { modulusLength = 2048 } =
    loadPublicKey(identity.certificate.spki).asymmetricKeyDetails ?? {};
  if (!RSA_BITS.includes(modulusLength))
    throw new Unsupported(
      `rcodesign lays out packages for RSA keys of 2048, 3072 or 4096 bits, and this one has ${modulusLength}.`,
    );
  const pair = await promisify(generateKeyPair)('rsa', { modulusLength });
  return { ...pair, algorithm: { scheme: 'rsa-pkcs1', hash: 'sha256' } };
}

/** rcodesign keeps room for a token only if it has a server. This one grants a token of `length` that says nothing. */
async function startStub(length: number): Promise<{ url: string; close(): void }> {
  const content = der.sequence(
    der.oid(CMS.data),
    der.tagged(0, der.octetString(Buffer.alloc(length))),
  );
  const token = der.sequence(der.integer(1), der.set(), content, der.set());
  const reply = der.sequence(
    der.sequence(der.integer(0)),
    der.sequence(der.oid(CMS.signedData), der.tagged(0, token)),
  );
  const { createServer } = await import('node:http');
  const server = createServer((request, response) => {
    response.setHeader('Content-Type', 'application/timestamp-reply');
    request.resume().on('end', () => response.end(reply));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}

/** `configuration` holds our defaults. */
export async function rehearse(job: Job, configuration = ''): Promise<Throwaway> {
  const { input, subject, identity, settings, planning } = job;
  const { privateKey, ...throwaway } = await throwawayFor(job);
  const folder = mkdtempSync(join(planning.scratch, 'rehearsal-'));
  const [pem, defaults] = [join(folder, 'throwaway.pem'), join(folder, 'defaults.toml')];
  const certificates = [identity.certificate, ...identity.chain].map(({ bytes }) =>
    writePem('CERTIFICATE', bytes),
  );
  writeFileSync(
    pem,
    [privateKey.export({ type: 'pkcs8', format: 'pem' }), ...certificates].join('\n'),
  );
  writeFileSync(defaults, configuration);

  const stub = planning.options.isStamped
    ? await startStub(subject === 'code' ? 0 : TOKEN_ROOM)
    : undefined;
  try {
    const ours = [
      `--config-file=${defaults}`,
      `--pem-file=${pem}`,
      `--timestamp-url=${stub?.url ?? 'none'}`,
    ];
    await signInPlace(input, [...ours, ...settings.arguments], planning.signal);
  } finally {
    stub?.close();
  }
  return throwaway;
}
