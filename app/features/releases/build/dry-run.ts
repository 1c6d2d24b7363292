// What the approver would see of a job, found with the signer's own checks and no signer.
import { randomBytes } from 'node:crypto';
import type { AppleProfile } from '../../../formats/apple/profiles.ts';
import * as der from '../../../formats/der.ts';
import { encodeSpki, KEY_OIDS } from '../../../formats/x509/algorithms.ts';
import { readCertificate } from '../../../formats/x509/certificate.ts';
import { withSignature } from '../../../formats/x509/writing.ts';
import type { Link } from '../format/link.ts';
import { encodeMessage } from '../format/messages.ts';
import type { Identity } from '../format/plan.ts';
import { takePlan } from '../intake.ts';
import { judge } from '../judgement.ts';
import { explainRelease } from '../presentation.ts';
import { testCertificate } from '../test-certificate.ts';
import type { Planned } from './planner.ts';
import { checkJob, type Job, planAll, privateFolder } from './planning.ts';
import { identityOf, itemMessages } from './requester.ts';
import { Stage } from './staging.ts';
import { removeTree } from './trees.ts';

const ONLY_THE_SIGNER_KNOWS = [
  'Which certificate will sign, and so the team and the final code hashes. A stand-in was used here.',
  'What has changed since the last approved release. Here all of it counts as new.',
  'Whether a rule passes this release, or a person is asked.',
];

/** Nothing is signed, so its key is only a number of the right size, and no private key exists. */
function standIn(profile?: AppleProfile): Identity {
  const modulus = Buffer.concat([Buffer.of(0xff), randomBytes(254), Buffer.of(0xff)]);
  const key = der.sequence(der.integer(modulus), der.integer(65_537));
  const spki = encodeSpki(KEY_OIDS.rsa, der.NULL, key);
  const { toBeSigned, algorithm } = testCertificate(
    `Stand-in for ${profile ?? 'code signing'}`,
    spki,
    profile,
  );
  const bytes = withSignature(toBeSigned, algorithm, randomBytes(256));
  return identityOf(readCertificate(bytes), []);
}

/** A link from which the plan can be read as the signer would read it. */
function linkWith(plan: Planned[], signal: AbortSignal): Link {
  const messages = itemMessages(plan);
  return {
    binding: new Uint8Array(),
    signal,
    async receive() {
      const { value } = await messages.next();
      return value ? encodeMessage(value) : new Uint8Array();
    },
    async send() {},
    async close() {},
  };
}

export async function rehearseRelease(job: Job) {
  const { signal, report } = job;
  const { inputs, options } = await checkJob(job);
  const scratch = privateFolder();
  try {
    report.step('Working out what would be signed');
    const stage = new Stage(inputs, scratch);
    await stage.fill(signal);
    const identities = [
      standIn('Developer ID Application'),
      standIn('Developer ID Installer'),
      standIn(),
    ];
    const planning = { identities, options, scratch, signal, progress: report.progress };
    const plan = (await planAll(stage.copies, planning)).map(({ planned }) => planned);

    const link = linkWith(plan, signal);
    const opening = { type: 'plan', binding: link.binding, items: plan.length } as const;
    const { items } = await takePlan(link, opening, identities, signal);
    const products = items.map(({ proof, file, identity }) =>
      judge(proof, file, identity, undefined),
    );
    const { title, facts, notes, listing = '' } = explainRelease(products);
    return {
      dryRun: true,
      title,
      signatures: products.reduce((sum, { signatures }) => sum + signatures, 0),
      warnings: [...new Set(products.flatMap(({ warnings }) => warnings))],
      products,
      facts,
      notes,
      listing,
      unknown: ONLY_THE_SIGNER_KNOWS,
    };
  } catch (error) {
    throw signal.reason ?? error;
  } finally {
    removeTree(scratch);
  }
}
