// The mail server through which a CA sends the codes of its email challenge.
import * as z from 'zod';
import { utf8 } from '../../../crypto/bytes.ts';
import { InvalidInput } from '../../../errors.ts';
import { operation, PASSPHRASE } from '../../../workspace/operation.ts';
import { MAIL_SERVER } from '../format/ca-settings.ts';
import { checkMailServer } from '../protocol/mail.ts';
import { NDN_CAS } from '../records.ts';
import { mailerOf } from '../services.ts';
import { CA_NAME, caRow, findCa, findStoppedCa, logChange } from './authorities.ts';

/** Without `password` the stored one is kept, but only for the same server and account. */
export const setNdnMailServer = operation(
  { ca: CA_NAME, ...MAIL_SERVER.shape, password: PASSPHRASE.optional() },
  ({ workspace }, { ca: name, password, ...mail }) => {
    const { ring } = workspace;
    const ca = findStoppedCa(workspace, name);
    checkMailServer(mail);
    const isSameAccount = (['host', 'port', 'security', 'user'] as const).every(
      (field) => ca.mail?.[field] === mail[field],
    );
    if (mail.user && password === undefined && !isSameAccount)
      throw new InvalidInput(`Give the password of ${mail.user} at ${mail.host}.`, 'password');
    const body =
      mail.user && password === undefined ? undefined : utf8((mail.user && password) || '');
    return ring.transaction(() => {
      logChange(workspace, `Have the NDN CA ${ca.name} send mail through ${mail.host}`);
      return caRow(ring, ring.collection(NDN_CAS).put({ ...ca, mail }, body));
    });
  },
);

export const sendNdnTestMail = operation(
  { ca: CA_NAME, to: z.string() },
  async ({ workspace: { ring }, progress }, { ca: name, to }) => {
    const ca = findCa(ring, name);
    progress('Sending a test message…');
    const send = mailerOf(ring, ca);
    await send({
      to,
      subject: `A test from ${ca.name}`,
      text: `The NDN CA ${ca.name} can send mail.`,
    });
  },
);
