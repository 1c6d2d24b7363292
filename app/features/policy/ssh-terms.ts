// The part of the rule form that is about requests to the SSH agent.
import { fromBase64 } from '../../crypto/bytes.ts';
import { InvalidInput } from '../../errors.ts';
import { sshFingerprint } from '../../formats/keyfiles/openssh-certificate.ts';
import { quote } from '../../formats/keynote/writing.ts';
import { SSH_PRINCIPALS } from '../../gate/policy/attributes.ts';
import { USES } from '../../gate/use-table.ts';

interface SshAnswers {
  effect: 'allow' | 'deny';
  who: string;
  content: string;
  hostKey: string;
  sshUser: string;
  namespace: string;
  forwarded: boolean;
}

/** A fingerprint as OpenSSH prints it, from a line that holds one or the public key itself. */
function readHostKey(typed: string): string {
  const [, printed] = /(?:^|\s)SHA256:([A-Za-z0-9+/]{43})=?(?:\s|$)/.exec(typed) ?? [];
  if (printed) return `SHA256:${printed}`;
  const [, digits] = /(?:ssh-ed25519|ssh-rsa|ecdsa-sha2-nistp\d+)\s+(AAAA\S+)/.exec(typed) ?? [];
  const blob = digits && fromBase64(digits);
  if (blob) return sshFingerprint(blob);
  throw new InvalidInput(
    'Give the host key as SHA256:…, which "ssh-keygen -l -F HOST" prints. A login proves no name.',
    'hostKey',
  );
}

/** A rule with any of these answers is about the agent, and would never hold for another requester. */
export function readSshAnswers(form: SshAnswers): Pick<SshAnswers, 'who' | 'hostKey'> {
  const { who, content, hostKey, sshUser, namespace, forwarded } = form;
  const isSshContent = Object.hasOwn(USES.get('ssh')?.contents ?? {}, content);
  if (!hostKey && !sshUser && !namespace && !forwarded && !isSshContent) return { who, hostKey };
  if (!['', 'ssh', 'anyone', 'owner'].includes(who))
    throw new InvalidInput('Only a program that uses the SSH agent asks for that.', 'who');

  const isLogin = Boolean(hostKey || sshUser);
  if (isLogin && namespace)
    throw new InvalidInput('A login has no namespace. Make two rules.', 'namespace');
  if (isLogin && content && content !== 'ssh-login')
    throw new InvalidInput('Only an SSH login has a host key and a user.', 'content');
  if (namespace && content && (!isSshContent || /^ssh-(login|certificate)$/.test(content)))
    throw new InvalidInput('Only an SSH or git signature has a namespace.', 'content');
  return { who: 'ssh', hostKey: hostKey && readHostKey(hostKey) };
}

/** To allow is to allow this computer, unless the rule says more. To deny is to deny both, unless it says less. */
export function sshSubject({ effect, forwarded }: SshAnswers): {
  licensee: string[];
  words: string;
} {
  const { ssh: here, 'ssh-forwarded': elsewhere } = SSH_PRINCIPALS;
  if (effect === 'deny' && forwarded)
    return { licensee: [elsewhere], words: 'A program that the SSH agent is forwarded to' };
  return effect === 'deny' || forwarded
    ? { licensee: [here, elsewhere], words: 'A program that uses the SSH agent, even forwarded,' }
    : { licensee: [here], words: 'A program that uses the SSH agent on this computer' };
}

export function sshTerms({ hostKey, sshUser, namespace }: SshAnswers) {
  return [
    !!hostKey && { test: `ssh_host_key == ${quote(hostKey)}`, words: `at the host ${hostKey}` },
    !!sshUser && { test: `ssh_user == ${quote(sshUser)}`, words: `as ${sshUser}` },
    !!namespace && {
      test: `ssh_namespace == ${quote(namespace)}`,
      words: `in the namespace ${namespace}`,
    },
  ];
}
