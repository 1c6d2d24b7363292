// The INFO step: a CA's profile as segments, and the metadata by which its version is found.
import { Segment, Version } from '@ndn/naming-convention2';
import type { Data } from '@ndn/packet';
import { Metadata, MetadataKeyword } from '@ndn/rdr';
import { Encoder } from '@ndn/tlv';
import { CA } from '../../../formats/ndn-names.ts';
import { writeProfile } from '../format/messages.ts';
import type { DataFields } from '../format/packets.ts';
import type { Issuer } from './issuer.ts';

/** NDNts reads only the first segment, so it is as large as leaves room for names and a signature. */
const SEGMENT_BYTES = 6000;
const FRESHNESS_MS = { metadata: 1000, profile: 3_600_000 };
const MAX_MARGIN_SECONDS = 3600;
const MIN_EDITION_MS = 60_000;

export class Publication {
  readonly #issuer: Issuer;
  readonly #sign: (fields: DataFields) => Promise<Data>;
  #edition: { packets: Promise<Data[]>; until: number } | undefined;

  constructor(issuer: Issuer, sign: (fields: DataFields) => Promise<Data>) {
    this.#issuer = issuer;
    this.#sign = sign;
  }

  /**
   * Signed once and kept. ndnd asks for nearly the advertised validity even if the CA's certificate
   * ends sooner, so a new edition is made whenever the old one would promise more than is left.
   */
  packets(): Promise<Data[]> {
    const now = Date.now();
    if (this.#edition && now < this.#edition.until) return this.#edition.packets;

    const { certificate, settings } = this.#issuer;
    const left = Math.max(0, (certificate.notAfter - now) / 1000);
    const seconds = Math.floor(
      Math.min(settings.maxValiditySeconds, left - Math.min(left / 10, MAX_MARGIN_SECONDS)),
    );
    this.#edition = {
      packets: this.#publish(seconds, now),
      until: Math.max(certificate.notAfter - seconds * 1000, now + MIN_EDITION_MS),
    };
    return this.#edition.packets;
  }

  async #publish(maxValiditySeconds: number, now: number): Promise<Data[]> {
    const { certificate, settings } = this.#issuer;
    const prefix = certificate.identity;
    const profile = writeProfile({ ...settings, prefix, certificate, maxValiditySeconds });
    const [base, version] = [prefix.append(CA, 'INFO'), Version.create(now)];
    const last = Math.ceil(profile.length / SEGMENT_BYTES) - 1;

    const packets: Data[] = [];
    for (let index = 0; index <= last; index++) {
      packets.push(
        await this.#sign({
          name: base.append(version, Segment.create(index)),
          content: profile.subarray(index * SEGMENT_BYTES, (index + 1) * SEGMENT_BYTES),
          freshnessMs: FRESHNESS_MS.profile,
          finalBlock: Segment.create(last),
        }),
      );
    }
    const metadata = await this.#sign({
      name: base.append(MetadataKeyword, version, Segment.create(0)),
      content: Encoder.encode(new Metadata(base.append(version))),
      freshnessMs: FRESHNESS_MS.metadata,
      finalBlock: Segment.create(0),
    });
    return [...packets, metadata];
  }
}
