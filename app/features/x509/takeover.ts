// Takes over the revocations of an authority that `openssl ca` or easy-rsa ran, from its index.txt.
import { InvalidInput } from '../../errors.ts';
import { counted } from '../../formats/display.ts';
import type { IndexRow } from '../../formats/x509/ca-index.ts';
import { combined } from '../../formats/x509/crl.ts';
import type { Document } from '../../keyring/documents.ts';
import { revocationsBy, saysTheSame } from '../../keyring/revocations.ts';
import type { Ring } from '../../keyring/ring.ts';
import { refuseGuess } from '../../workspace/lookup.ts';
import { findAuthority, type Held, issuedBy } from './lookup.ts';

/** An index does not name its authority, so the certificates that the ring holds must speak for it. */
function checkOwner(
  ring: Ring,
  authority: Held,
  rows: IndexRow[],
  own: Map<string | undefined, Document>,
) {
  const refuse = (why: string) =>
    new InvalidInput(`This is not the index of "${authority.document.label}": ${why}.`, 'ca');
  const isSame = ({ serial, notAfter }: IndexRow) => own.get(serial)?.notAfter === notAfter;
  const clash = rows.find((row) => row.revocation && own.has(row.serial) && !isSame(row));
  if (clash)
    throw refuse(
      `line ${clash.line} has the serial number of "${own.get(clash.serial)?.label}", with another end`,
    );
  if (rows.some(isSame)) return true;

  const listed = new Set(rows.map(({ serial, notAfter }) => `${serial} ${notAfter}`));
  const foreign = ring.documents
    .list()
    .find(
      ({ links, notAfter }) =>
        links.issuer !== authority.document.links.subject &&
        listed.has(`${links.serial} ${notAfter}`),
    );
  if (foreign) throw refuse(`it lists "${foreign.label}", which "${foreign.issuer}" issued`);
  return false;
}

export function planTakeover(ring: Ring, ca: string, rows: IndexRow[]) {
  refuseGuess(ring, ca);
  const authority = findAuthority(ring, ca);
  const own = new Map(
    issuedBy(ring, authority).map(({ document }) => [document.links.serial, document]),
  );
  const isConfirmed = checkOwner(ring, authority, rows, own);

  const known = revocationsBy(ring, authority.certificate);
  const revoked = rows.flatMap(({ revocation: entry, subject }) =>
    entry && entry.reason !== 'remove-from-crl'
      ? [{ entry, subject, document: own.get(entry.serial) }]
      : [],
  );
  const fresh = revoked.filter(({ entry }) => {
    const earlier = known.get(entry.serial);
    return !earlier || !saysTheSame(combined(earlier, entry), earlier);
  });

  const good = rows.filter(({ revocation }) => !revocation);
  const now = new Date().toISOString();
  const say = (count: number, noun: string, sentence: (what: string) => string) =>
    count > 0 ? [sentence(counted(count, noun))] : [];
  const warnings = [
    ...(isConfirmed
      ? []
      : [
          `The key ring holds none of these certificates, so it cannot check that this is the index of "${authority.document.label}".`,
        ]),
    ...say(
      good.filter(({ serial, notAfter }) => notAfter > now && !own.has(serial)).length,
      'valid certificate',
      (what) =>
        `The key ring lacks ${what} of the index. To renew or revoke one here, import it: easy-rsa keeps them in pki/issued, and openssl ca in newcerts.`,
    ),
    ...say(
      good.filter(({ serial }) => known.has(serial)).length,
      'certificate',
      (what) =>
        `The index does not revoke ${what} that the key ring knows to be revoked. No revocation is undone.`,
    ),
    ...say(
      revoked.filter(({ entry }) => entry.reason === 'hold').length,
      'certificate',
      (what) =>
        `The index has ${what} on hold. Countersign keeps a hold in its lists, and cannot lift one.`,
    ),
    ...say(
      rows.length - good.length - revoked.length,
      'line',
      (what) => `The reason removeFromCRL revokes nothing, and is passed over on ${what}.`,
    ),
  ];
  return { authority, revoked, fresh, warnings };
}
