// What a requester does before NEW: fetch a CA's profile, decide whether to believe it, and PROBE.
import { Segment, Segment2, Version2 } from '@ndn/naming-convention2';
import { type Component, type Data, ImplicitDigest, Interest, Name, TT } from '@ndn/packet';
import { makeDiscoveryInterest } from '@ndn/rdr';
import { Encoder } from '@ndn/tlv';
import { concat } from '../../../crypto/bytes.ts';
import { attempt, ConnectionFailed, LimitExceeded, parsing, Refused } from '../../../errors.ts';
import { CA, component, isCertificateName, nameText } from '../../../formats/ndn-names.ts';
import {
  fullNameOf,
  isCurrent,
  isSelfSigned,
  type NdnCertificate,
  readNdnCertificate,
  timeText,
} from '../format/certificate.ts';
import { Fields } from '../format/fields.ts';
import {
  type ProbeReply,
  type Profile,
  readError,
  readProbeReply,
  readProfile,
  textParameters,
  writeProbe,
} from '../format/messages.ts';
import { isDataSignedBy } from '../format/packets.ts';
import type { Network } from './network.ts';
import { refusalFor } from './rejection.ts';

const MAX_SEGMENTS = 16;
const MAX_REDIRECTS = 4;
const MAX_CHAIN_LENGTH = 8;

/** A certificate that the owner trusts for the names under `prefix`. */
export interface Anchor {
  prefix: Name;
  certificate: NdnCertificate;
}

/** A segment number, in the same revision of the naming conventions as `version`. */
function segmentAfter(version: Component, index: number): Component {
  if (version.type === TT.GenericNameComponent) return component(Uint8Array.of(0, index));
  return (version.is(Version2) ? Segment2 : Segment).create(index);
}

/** The profile is checked against the certificate in it. Whether to believe that is for `findAnchor`. */
export async function fetchProfile(network: Network, prefix: Name): Promise<Profile> {
  const base = prefix.append(CA, 'INFO');
  const broken = (why: string) =>
    new ConnectionFailed(`The profile of ${nameText(prefix)} ${why}.`);
  const metadata = await network.fetch(makeDiscoveryInterest(base), 1);
  const versioned = parsing(
    'metadata',
    () => new Name(new Fields(metadata.content, 'metadata').bytes(TT.Name)),
  );
  if (!versioned.getPrefix(-1).equals(base)) throw broken('is said to be under another name');

  const segments: Data[] = [];
  while (!segments.at(-1)?.isFinalBlock) {
    if (segments.length === MAX_SEGMENTS)
      throw new LimitExceeded(
        `The CA's profile has more than ${MAX_SEGMENTS} segments, which is the limit.`,
      );
    segments.push(
      await network.fetch(
        new Interest(versioned.append(segmentAfter(versioned.at(-1), segments.length))),
      ),
    );
  }

  const profile = readProfile(concat(...segments.map(({ content }) => content)));
  const { certificate } = profile;
  if (!profile.prefix.equals(prefix))
    throw broken(`is for another CA, ${nameText(profile.prefix)}`);
  if (!segments.every((segment) => isDataSignedBy(segment, certificate.spki)))
    throw broken('is not signed by the key that it names');
  if (!isCurrent(certificate)) {
    throw new Refused(
      `The certificate of ${nameText(prefix)} is valid only from ${timeText(certificate.notBefore)} to ${timeText(certificate.notAfter)}. Check this computer's clock, or tell the CA's operator.`,
    );
  }
  return profile;
}

/** The anchor that vouches for a CA, directly or through certificates whose names each contain the next. */
export async function findAnchor(
  network: Network,
  profile: Profile,
  anchors: Anchor[],
): Promise<Anchor | undefined> {
  const usable = anchors.filter(
    ({ prefix, certificate }) => prefix.isPrefixOf(profile.prefix) && isCurrent(certificate),
  );
  const direct = usable.find(
    ({ certificate }) => certificate.spkiSha256 === profile.certificate.spkiSha256,
  );
  if (direct || usable.length === 0 || !profile.certificate.identity.isPrefixOf(profile.prefix))
    return direct;

  let last = profile.certificate;
  for (let length = 1; length < MAX_CHAIN_LENGTH; length++) {
    const { data, identity } = last;
    const anchor = usable.find(
      ({ prefix, certificate }) =>
        prefix.isPrefixOf(identity) && isDataSignedBy(data, certificate.spki),
    );
    const locator = data.sigInfo.keyLocator?.name;
    if (anchor || !locator?.length || isSelfSigned(last)) return anchor;

    const found = await network
      .fetch(new Interest(locator, Interest.CanBePrefix), 0)
      .catch((error: unknown) => {
        if (!(error instanceof ConnectionFailed)) throw error;
      });
    const issuer = found && attempt(() => readNdnCertificate(Encoder.encode(found)));
    if (
      !issuer ||
      !isCurrent(issuer) ||
      !issuer.identity.isPrefixOf(identity) ||
      !isDataSignedBy(data, issuer.spki)
    )
      break;
    last = issuer;
  }
  return undefined;
}

/** Sends an Interest to a CA, and returns the content of its reply unless that is an error. */
export async function askCa(
  network: Network,
  profile: Profile,
  interest: Interest,
): Promise<Uint8Array> {
  const reply = await network.fetch(interest);
  if (!isDataSignedBy(reply, profile.certificate.spki)) {
    throw new ConnectionFailed(
      `A reply in the name of ${nameText(profile.prefix)} is not signed by its key. Something else may be answering for it.`,
    );
  }
  const error = readError(reply.content);
  if (error) throw refusalFor(error);
  return reply.content;
}

/** A redirect names the other CA's certificate by its digest, so the first CA vouches for exactly that one. */
async function follow(network: Network, redirect: Name): Promise<Profile> {
  if (!redirect.get(-1)?.is(ImplicitDigest) || !isCertificateName(redirect.getPrefix(-1)))
    throw new ConnectionFailed(
      "The CA redirects to something that is not a certificate's full name.",
    );
  const profile = await fetchProfile(network, redirect.getPrefix(-5));
  if (!fullNameOf(profile.certificate).equals(redirect)) {
    throw new Refused(
      `${nameText(profile.prefix)} does not have the certificate that the redirect names. Tell the first CA's operator.`,
    );
  }
  return profile;
}

/** Follows redirects, and returns the CA at which they end with the names that it suggests. */
export async function probe(
  network: Network,
  first: Profile,
  parameters: Record<string, string>,
): Promise<{ profile: Profile; entries: ProbeReply['entries'] }> {
  let profile = first;
  for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
    const wanted = Object.entries(parameters).filter(([key]) =>
      profile.probeParameters.includes(key),
    );
    const interest = new Interest(
      profile.prefix.append(CA, 'PROBE'),
      Interest.MustBeFresh,
      writeProbe(textParameters(Object.fromEntries(wanted))),
    );
    await interest.updateParamsDigest();
    const { entries, redirects } = readProbeReply(await askCa(network, profile, interest));
    const redirect = redirects.find((name) => !name.equals(fullNameOf(profile.certificate)));
    if (!redirect) return { profile, entries };
    profile = await follow(network, redirect);
  }
  throw new LimitExceeded(`The CAs redirect more than ${MAX_REDIRECTS} times, which is the limit.`);
}
