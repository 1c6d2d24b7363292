// Which names a CA suggests, and which it will certify.
import { randomBytes } from 'node:crypto';
import { type Name, TT } from '@ndn/packet';
import { toHex } from '../../../crypto/bytes.ts';
import { sha256Hex } from '../../../crypto/digest.ts';
import { CA, component, KEY, nameText } from '../../../formats/ndn-names.ts';
import type { CaSettings, NamingRule } from '../format/ca-settings.ts';
import { fullNameOf, type NdnCertificate, readNdnCertificate } from '../format/certificate.ts';
import {
  type Parameters,
  parameterText,
  type ProbeReply,
  textParameters,
  writeProbe,
} from '../format/messages.ts';
import { mailbox } from './mail.ts';
import { Rejection } from './rejection.ts';

const MAX_NAME_BYTES = 300;

export class Naming {
  /** The certificates of the CAs to which requesters may be sent. */
  readonly otherCas: NdnCertificate[];
  readonly #prefix: Name;
  readonly #settings: CaSettings;
  readonly #rules: NamingRule[];

  constructor(prefix: Name, settings: CaSettings) {
    const { naming, probeParameters: parameters, redirects } = settings;
    this.#prefix = prefix;
    this.#settings = settings;
    this.#rules =
      naming.length > 0
        ? naming
        : [{ type: parameters.length > 0 ? 'param' : 'random', parameters }];
    this.otherCas = redirects.map(({ certificate }) =>
      readNdnCertificate(Buffer.from(certificate, 'base64')),
    );
  }

  /** Undefined if this CA may certify `identity`. */
  obstacleTo(identity: Name): string | undefined {
    const ours = nameText(this.#prefix);
    const suffix = identity.slice(this.#prefix.length).comps;
    if (!this.#prefix.isPrefixOf(identity)) return `This CA certifies only names under ${ours}.`;
    if (suffix.length === 0) return `${ours} is the CA's own name.`;
    if (suffix.length > this.#settings.maxSuffixLength)
      return `A name may go at most ${this.#settings.maxSuffixLength} deep under ${ours}.`;
    if (identity.value.length - this.#prefix.value.length > MAX_NAME_BYTES)
      return `A name may add at most ${MAX_NAME_BYTES} bytes to ${ours}.`;
    if (suffix.some((part) => part.equals(KEY) || part.equals(CA)))
      return 'The components KEY and CA are reserved.';
    if (suffix.some(({ type, length }) => type !== TT.GenericNameComponent || length === 0))
      return 'A name may have only generic components that are not empty.';
    return undefined;
  }

  probe(parameters: Parameters): ProbeReply {
    const { probeParameters, maxSuffixLength, dialect } = this.#settings;
    const missing = probeParameters.find((key) => !parameters.has(key));
    if (missing)
      throw new Rejection('invalid-parameters', `The parameter "${missing}" is missing.`);

    // The specification has no way to redirect.
    const redirects = dialect === 'deployed' ? this.#redirectsFor(parameters) : [];
    if (redirects.length > 0) return { entries: [], redirects };

    const entries = this.#namesBy(this.#rules, parameters).map((name) => ({
      name,
      longerBy: maxSuffixLength - (name.length - this.#prefix.length),
    }));
    if (entries.length === 0)
      throw new Rejection('no-names', 'No name can be made from these parameters.');
    return { entries, redirects: [] };
  }

  /** The names that whoever reads mail at `email` may have, with those under them. */
  namesOfAddress(email: string): Name[] {
    const derived = this.#rules.filter(
      ({ type, parameters }) => type !== 'random' && parameters.join() === 'email',
    );
    const rules: NamingRule[] =
      derived.length > 0 ? derived : [{ type: 'param', parameters: ['email'] }];
    return this.#namesBy(rules, textParameters({ email }));
  }

  #redirectsFor(parameters: Parameters): Name[] {
    const applies = ({ parameter, value = '' }: CaSettings['redirects'][number]) => {
      if (parameter === undefined) return true;
      const given = parameterText(parameters, parameter);
      return parameter === 'email'
        ? mailbox(given)?.endsWith(`@${value.toLowerCase()}`)
        : given === value;
    };
    return this.#settings.redirects.flatMap((redirect, index) => {
      const certificate = this.otherCas[index];
      return certificate && applies(redirect) ? fullNameOf(certificate) : [];
    });
  }

  #namesBy(rules: NamingRule[], parameters: Parameters): Name[] {
    const valueOf = (key: string) => {
      const text = parameterText(parameters, key);
      return key === 'email' ? (mailbox(text) ?? '') : text;
    };
    function suffixBy({ type, parameters: keys }: NamingRule): string[] {
      if (type === 'random') return [toHex(randomBytes(8))];
      const values = keys.map(valueOf);
      if (type === 'param' || values.includes('')) return values;
      const given = Object.fromEntries(keys.map((key) => [key, valueOf(key)]));
      return [sha256Hex(writeProbe(textParameters(given))).slice(0, 32)];
    }
    return rules
      .map((rule) => this.#prefix.append(...suffixBy(rule).map(component)))
      .filter((name) => !this.obstacleTo(name));
  }
}
