// What an operator decides about a CA. The ring keeps it in this form.
import * as z from 'zod';

export const CHALLENGES = ['pin', 'email', 'possession'] as const;
export type ChallengeName = (typeof CHALLENGES)[number];

/** Which form of the protocol to write. Both are always read. */
export const DIALECTS = ['deployed', 'specification'] as const;
export type Dialect = (typeof DIALECTS)[number];

const PARAMETER = z.string().trim().min(1).max(64);

/** One way in which PROBE suggests a name: the values of some parameters, a hash of them, or chance. */
const NAMING_RULE = z.object({
  type: z.enum(['param', 'hash', 'random']),
  parameters: z.array(PARAMETER).max(8),
});

/** Sends a requester on to another CA, if `parameter` has `value`. For `email`, that is the domain. */
const REDIRECT = z.object({
  /** In base64. */
  certificate: z.string().max(12_000),
  parameter: PARAMETER.optional(),
  value: z.string().max(256).optional(),
});

export const CA_SETTINGS = z.object({
  info: z.string().max(10_000, 'The description can have at most 10,000 characters.'),
  maxValiditySeconds: z
    .int()
    .min(600, 'The longest validity must be at least ten minutes.')
    .max(100 * 366 * 86_400, 'The longest validity can be at most 100 years.'),
  /** How many components a name may have after the CA's own. */
  maxSuffixLength: z.int().min(1).max(32),
  challenges: z.array(z.enum(CHALLENGES)).min(1, 'Offer at least one challenge.').max(3),
  probeParameters: z.array(PARAMETER).max(8),
  naming: z.array(NAMING_RULE).max(8),
  redirects: z.array(REDIRECT).max(32),
  dialect: z.enum(DIALECTS),
});

export type CaSettings = z.output<typeof CA_SETTINGS>;
export type NamingRule = z.output<typeof NAMING_RULE>;

export const DEFAULT_CA_SETTINGS: CaSettings = {
  info: '',
  maxValiditySeconds: 90 * 86_400,
  maxSuffixLength: 4,
  challenges: ['pin', 'possession'],
  probeParameters: [],
  naming: [],
  redirects: [],
  dialect: 'deployed',
};

export const MAIL_SERVER = z.object({
  host: z.string().trim().min(1, 'Give the name of the mail server.').max(253),
  port: z.int().min(1).max(65_535),
  security: z.enum(['starttls', 'tls', 'none']),
  user: z.string().max(256),
  from: z.string().trim().max(254),
});

export type MailServer = z.output<typeof MAIL_SERVER>;
