// Finds the way from a signature to a key that the owner trusts.
import { isSigningKey, keyHexOf } from './format/keys.ts';
import type { Certificate, KeyInfo, Signature } from './format/messages.ts';
import { type Check, checkSignature } from './format/signature.ts';

/** Signers between a trusted key and the subject. */
const MAX_INTRODUCTIONS = 4;

export interface Anchor {
  name: string;
  /** The roles for which its word counts. Undefined means all. */
  roles?: string[] | undefined;
  introducer: boolean;
}

/** What the owner knows and has decided. */
export interface Knowledge {
  anchorFor(key: KeyInfo): Anchor | undefined;
  certificatesFor(key: KeyInfo): Certificate[];
  isCompromised(key: KeyInfo): boolean;
}

export const NO_KNOWLEDGE: Knowledge = {
  anchorFor: () => undefined,
  certificatesFor: () => [],
  isCompromised: () => false,
};

/** `key` is in `certificate`, and the key above it in the path made `signature`. */
export interface Introduction {
  key: KeyInfo;
  certificate: Certificate;
  signature: Signature;
}

export type Finding =
  | { trusted: true; anchor: Anchor; anchorKey: KeyInfo; introductions: Introduction[] }
  | { trusted: false; reason: string };

const signingKeysOf = ({ subject }: Certificate) =>
  new Set(subject.keys.filter(isSigningKey).map(keyHexOf));

/** A key as the search meets it. The same keys are met for every signature, so each is looked up once. */
interface Stop {
  key: KeyInfo;
  isCompromised: boolean;
  anchor: Anchor | undefined;
  certificates: Certificate[];
}

export class WebOfTrust {
  readonly #knowledge: Knowledge;
  readonly #offered = new Map<string, Certificate[]>();
  readonly #checks = new Map<Signature, Check>();
  readonly #stops = new Map<string, Stop>();
  readonly #signers = new Map<Certificate, { signature: Signature; stop: Stop }[]>();
  readonly #findings = new Map<string, Finding>();

  /** `offered` came with the certificate in question, and is believed no more than any other. */
  constructor(knowledge: Knowledge, offered: Certificate[]) {
    this.#knowledge = knowledge;
    for (const certificate of offered)
      for (const hex of signingKeysOf(certificate))
        this.#offered.set(hex, [...(this.#offered.get(hex) ?? []), certificate]);
  }

  check({ subject }: Certificate, signature: Signature): Check {
    const check = this.#checks.get(signature) ?? checkSignature(subject, signature);
    this.#checks.set(signature, check);
    return check;
  }

  /** The certificates that name `key` as a signing key. */
  certificatesFor(key: KeyInfo): Certificate[] {
    return this.#stopAt(key).certificates;
  }

  /** Whether the word of `signer` counts for a subject in `role`, and by the shortest path. */
  find(signer: KeyInfo, role: string | undefined): Finding {
    const question = `${keyHexOf(signer)} ${role ?? ''}`;
    const finding = this.#findings.get(question) ?? this.#search(signer, role ?? '');
    this.#findings.set(question, finding);
    return finding;
  }

  #stopAt(key: KeyInfo): Stop {
    const hex = keyHexOf(key);
    const name = `${hex} ${key.algorithm}`;
    const stop = this.#stops.get(name) ?? {
      key,
      isCompromised: this.#knowledge.isCompromised(key),
      anchor: this.#knowledge.anchorFor(key),
      certificates: [
        ...(this.#offered.get(hex) ?? []),
        ...this.#knowledge.certificatesFor(key).filter((it) => signingKeysOf(it).has(hex)),
      ],
    };
    this.#stops.set(name, stop);
    return stop;
  }

  /** The signatures on `certificate` that are in force. */
  #signersOf(certificate: Certificate) {
    const signers =
      this.#signers.get(certificate) ??
      certificate.signatures
        .filter((signature) => this.check(certificate, signature).state === 'current')
        .map((signature) => ({ signature, stop: this.#stopAt(signature.signingKey ?? {}) }));
    this.#signers.set(certificate, signers);
    return signers;
  }

  #search(signer: KeyInfo, role: string): Finding {
    let reason: string | undefined;
    const start = this.#stopAt(signer);
    const seen = new Set<Stop | Certificate>([start]);
    const queue = [{ stop: start, introductions: [] as Introduction[] }];

    for (const { stop, introductions } of queue) {
      const { key, isCompromised, anchor, certificates } = stop;
      if (isCompromised) {
        reason ??= 'It rests on a key that is marked as compromised.';
        continue;
      }
      if (anchor) {
        const obstacle = obstacleTo(anchor, role, introductions.length);
        if (!obstacle) return { trusted: true, anchor, anchorKey: key, introductions };
        reason ??= obstacle;
      }
      if (introductions.length === MAX_INTRODUCTIONS) continue;

      for (const certificate of certificates) {
        if (seen.has(certificate)) continue;
        seen.add(certificate);
        for (const { signature, stop: next } of this.#signersOf(certificate)) {
          if (seen.has(next)) continue;
          seen.add(next);
          queue.push({
            stop: next,
            introductions: [{ key, certificate, signature }, ...introductions],
          });
        }
      }
    }
    return {
      trusted: false,
      reason: reason ?? 'No path leads from its signer to a key that you trust.',
    };
  }
}

function obstacleTo({ name, roles, introducer }: Anchor, role: string, depth: number) {
  if (depth > 0 && !introducer) return `You trust ${name}, but not to introduce other signers.`;
  if (!roles || roles.includes(role)) return undefined;
  return `You trust ${name}, but not for ${role ? `the role "${role}"` : 'a subject with no role'}.`;
}
