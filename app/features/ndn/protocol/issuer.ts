// What a running CA needs from the program around it.
import type { Name } from '@ndn/packet';
import type { Gate } from '../../../gate/gate.ts';
import type { Session } from '../../../gate/request.ts';
import type { CaSettings, ChallengeName } from '../format/ca-settings.ts';
import type { NdnCertificate } from '../format/certificate.ts';
import type { Mail } from './mail.ts';
import type { NamedKey } from './signing.ts';

/** The certificates that one CA has issued. "Standing" ones are those that have not been revoked. */
export interface Ledger {
  add(
    certificate: NdnCertificate,
    how: { challenge: ChallengeName; email: string | undefined },
  ): void;
  isStanding(certificate: NdnCertificate): boolean;
  /** The standing certificates whose names start with `prefix`, newest first. */
  standingUnder(prefix: Name): Iterable<NdnCertificate>;
}

export interface Issuer {
  gate: Gate;
  /** Holds the grant for replies. The CA stops when its signal aborts. */
  session: Session;
  key: NamedKey;
  certificate: NdnCertificate;
  /** The certificates above its own, which it serves so that requesters can reach an anchor. */
  chain: NdnCertificate[];
  settings: CaSettings;
  ledger: Ledger;
  /** Present if the email challenge is offered. */
  sendMail: ((mail: Mail) => Promise<void>) | undefined;
  /** Where requests come from, for the operator to see. */
  via(): string;
  onChange(): void;
  /** A reply could not be signed, so the CA is of no more use. */
  onFailure(error: unknown): void;
}
