// The email challenge's one message.
import { ConnectionFailed, InvalidInput, messageOf } from '../../../errors.ts';
import { isLoopbackHost } from '../../../formats/hosts.ts';
import type { MailServer } from '../format/ca-settings.ts';

const PATIENCE_MS = 20_000;

/**
 * Narrower than RFC 5322 on purpose: no quoting, comments, lists, white space or routing characters,
 * so that an address is one mailbox to every program that reads it.
 */
const MAILBOX = /^([\w+'-]+(?:\.[\w+'-]+)*)@([a-z\d-]+(?:\.[a-z\d-]+)+)$/i;

/** The address with its domain in lower case, or undefined if `text` is not one plain address. */
export function mailbox(text: string): string | undefined {
  const [, local, domain] = (text.length <= 254 && MAILBOX.exec(text)) || [];
  return domain && `${local}@${domain.toLowerCase()}`;
}

export function requireMailbox(text: string, field: string): string {
  const address = mailbox(text.trim());
  if (!address) throw new InvalidInput('Give one plain address, such as name@example.org.', field);
  return address;
}

export function checkMailServer({ host, security, from }: MailServer): void {
  requireMailbox(from, 'from');
  if (security === 'none' && !isLoopbackHost(host)) {
    throw new InvalidInput(
      'Codes and passwords may go unencrypted only to a mail server on this computer. Choose STARTTLS or TLS.',
      'security',
    );
  }
}

export interface Mail {
  to: string;
  subject: string;
  text: string;
}

export async function sendMail(server: MailServer, password: string, mail: Mail): Promise<void> {
  const { host, port, security, user, from } = server;
  const { createTransport } = await import('nodemailer');
  const transport = createTransport({
    host,
    port,
    secure: security === 'tls',
    requireTLS: security === 'starttls',
    ignoreTLS: security === 'none',
    auth: user ? { user, pass: password } : undefined,
    connectionTimeout: PATIENCE_MS,
    greetingTimeout: PATIENCE_MS,
    socketTimeout: PATIENCE_MS,
  });
  try {
    await transport.sendMail({ ...mail, from, to: requireMailbox(mail.to, 'to') });
  } catch (error) {
    if (error instanceof InvalidInput) throw error;
    throw new ConnectionFailed(
      `The mail server ${host} did not take the message: ${messageOf(error).trim().replace(/\.$/, '')}. Check the CA's mail settings.`,
    );
  } finally {
    transport.close();
  }
}
