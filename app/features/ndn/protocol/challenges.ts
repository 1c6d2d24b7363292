// The CA's side of the three challenges. Deployed requesters cannot wait for a late reply, so the
// operator's decision is fitted into steps at which they wait anyway.
import { randomBytes, randomInt, timingSafeEqual } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { utf8 } from '../../../crypto/bytes.ts';
import { digest } from '../../../crypto/digest.ts';
import { typeOfPublicKey } from '../../../crypto/public-keys.ts';
import { attempt, messageOf } from '../../../errors.ts';
import { grouped } from '../../../formats/display.ts';
import { nameText } from '../../../formats/ndn-names.ts';
import type { ChallengeName } from '../format/ca-settings.ts';
import { isCurrent, type NdnCertificate, readNdnCertificate } from '../format/certificate.ts';
import { type Parameters, parameterText } from '../format/messages.ts';
import { isSignatureBy, schemeOf } from '../format/packets.ts';
import type { Application } from './application.ts';
import { NONCE_BYTES } from './explain.ts';
import type { Issuer } from './issuer.ts';
import { LIMITS } from './limits.ts';
import { mailbox } from './mail.ts';
import type { Naming } from './naming.ts';
import { Rejection } from './rejection.ts';

/** `passed` means that the challenge is met and the certificate approved. */
export type Progress = 'passed' | { status: string; parameters?: Parameters; isPending?: boolean };

/** Takes the parameters of each CHALLENGE in turn. The reply may be held back for up to `patienceMs`. */
export type Challenge = (parameters: Parameters, patienceMs: number) => Promise<Progress>;

interface Setting {
  issuer: Issuer;
  naming: Naming;
  application: Application;
  /** Throws if the operator has too many requests to decide already. */
  checkRoom(): void;
  onWrongCode(): void;
}

/** Long enough for the policy to answer, so that its refusal comes in the first reply. */
const POLICY_MS = 100;

/** Waits for the decision for a time, and throws if the request has ended meanwhile. */
async function settle(application: Application, decision: Promise<unknown>, milliseconds: number) {
  await Promise.race([decision, sleep(milliseconds, undefined, { ref: false })]);
  if (application.rejection) throw application.rejection;
}

function makeCode({ application, issuer }: Setting): string {
  issuer.onChange();
  return (application.code = String(randomInt(1_000_000)).padStart(6, '0'));
}

function checkCode({ application, onWrongCode }: Setting, parameters: Parameters): Progress {
  const hash = (text: string) => digest('sha256', utf8(text));
  const { code } = application;
  if (code && timingSafeEqual(hash(code), hash(parameterText(parameters, 'code')))) return 'passed';
  if (code) onWrongCode();
  application.spendTry('The code was wrong too many times.');
  return { status: 'wrong-code' };
}

/** A name brings the right to those under it, so they count too. */
function takenWarnings({ issuer, application: { request } }: Setting): string[] {
  for (const other of issuer.ledger.standingUnder(request.identity)) {
    if (other.spkiSha256 === request.spkiSha256 || !isCurrent(other)) continue;
    const which = other.identity.equals(request.identity)
      ? 'this name'
      : `${nameText(other.identity)}, which is under this name`;
    return [`Another key already has a certificate for ${which}.`];
  }
  return [];
}

function pin(setting: Setting): Challenge {
  const { application } = setting;
  return async (parameters) => {
    if (application.state !== 'new') return checkCode(setting, parameters);
    setting.checkRoom();
    const decision = application.decide({
      facts: [{ label: 'Challenge', value: 'A PIN, which you pass on after approving' }],
      warnings: takenWarnings(setting),
    });
    await settle(
      application,
      decision.then((isApproved) => isApproved && makeCode(setting)),
      POLICY_MS,
    );
    return { status: 'need-code' };
  };
}

/** Nothing is sent until the request is approved, so a stranger cannot have the CA mail anyone. */
function email(setting: Setting): Challenge {
  const { application, issuer, naming } = setting;
  const { identity, spkiSha256 } = application.request;

  async function mailCode(to: string): Promise<void> {
    const text = [
      `Your code is ${makeCode(setting)}`,
      `It lets this key have a certificate for ${nameText(identity)}:`,
      grouped(spkiSha256),
      'If you did not ask for that, give the code to nobody.',
    ].join('\n\n');
    try {
      await issuer.sendMail?.({
        to,
        subject: `Your code from ${nameText(issuer.certificate.identity)}`,
        text,
      });
    } catch (error) {
      application.end(
        new Rejection('invalid-parameters', 'The CA could not send the email.'),
        messageOf(error),
      );
    }
  }

  return async (parameters) => {
    if (application.state !== 'new') return checkCode(setting, parameters);
    const address = mailbox(parameterText(parameters, 'email'));
    if (!address) {
      application.spendTry('No usable email address was given.');
      return { status: 'invalid-email' };
    }
    const names = naming.namesOfAddress(address);
    if (!names.some((name) => name.isPrefixOf(identity))) {
      const allowed = names.map(nameText).join(' or ') || 'no name here';
      throw application.end(
        new Rejection('name-not-allowed', `${address} may have only ${allowed}.`),
      );
    }

    setting.checkRoom();
    application.email = address;
    const decision = application.decide({
      facts: [{ label: 'Challenge', value: `A code, mailed to ${address} after you approve` }],
      attributes: { ndn_email: address },
    });
    await settle(
      application,
      decision.then(async (isApproved) => isApproved && mailCode(address)),
      POLICY_MS,
    );
    return { status: 'need-code' };
  };
}

/** Until the operator decides, the same proof is asked for again, which makes every requester poll. */
function possession(setting: Setting): Challenge {
  const { application, issuer } = setting;
  const { identity } = application.request;
  const nonce = randomBytes(NONCE_BYTES);
  const needProof = { status: 'need-proof', parameters: new Map([['nonce', nonce]]) };
  let holder: NdnCertificate | undefined;
  let decision: Promise<boolean> | undefined;

  /** By the ledger and not by signature: an ECDSA signature can be altered, and a revocation so evaded. */
  function checkCredential(credential: NdnCertificate | undefined): NdnCertificate {
    if (!credential || !issuer.ledger.isStanding(credential) || !isCurrent(credential)) {
      throw application.end(
        new Rejection(
          'invalid-parameters',
          'The certificate shown has expired, was revoked or is not from this CA.',
        ),
      );
    }
    if (!credential.identity.isPrefixOf(identity)) {
      throw application.end(
        new Rejection(
          'name-not-allowed',
          `The certificate shown covers only ${nameText(credential.identity)} and names under it.`,
        ),
      );
    }
    return credential;
  }

  function checkProof(shown: NdnCertificate, value: Uint8Array = new Uint8Array()): void {
    const { type } = schemeOf(typeOfPublicKey(shown.spki));
    if (!isSignatureBy({ type, covered: nonce, value }, shown.spki))
      throw application.end(
        new Rejection('out-of-tries', 'The proof is not by the key of the certificate shown.'),
      );
  }

  function ask(shown: NdnCertificate): Promise<boolean> {
    setting.checkRoom();
    application.expiresAt = Date.now() + LIMITS.decisionMs;
    const purpose = shown.identity.equals(identity) ? 'Renewal' : 'A name under its own';
    const circumstances = {
      facts: [
        {
          label: 'Challenge',
          value: `${purpose}, proved by the holder of ${nameText(shown.identity)}`,
        },
      ],
      attributes: { ndn_holder: nameText(shown.identity) },
      isNameProven: true,
    };
    return application.decide(circumstances, shown);
  }

  return async (parameters, patienceMs) => {
    if (!holder) {
      const bytes = parameters.get('issued-cert');
      holder = checkCredential(bytes && attempt(() => readNdnCertificate(bytes)));
      return needProof;
    }
    checkProof(holder, parameters.get('proof'));
    await settle(application, (decision ??= ask(holder)), patienceMs);
    checkCredential(holder);
    return application.state === 'approved' ? 'passed' : { ...needProof, isPending: true };
  };
}

/** Deployed CAs allow the email challenge five minutes; ours adds the time that a decision may take. */
const CHALLENGES = {
  pin: { begin: pin, tries: 3, milliseconds: 3_600_000 },
  email: { begin: email, tries: 3, milliseconds: 300_000 + LIMITS.decisionMs },
  possession: { begin: possession, tries: 1, milliseconds: 60_000 },
};

export function beginChallenge(name: ChallengeName, setting: Setting): Challenge {
  const { begin, tries, milliseconds } = CHALLENGES[name];
  const { application } = setting;
  application.challenge = name;
  application.triesLeft = tries;
  application.expiresAt = Date.now() + milliseconds;
  return begin(setting);
}
