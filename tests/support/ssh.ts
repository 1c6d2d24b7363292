// An agent on a socket of the test's own, and a client that can say what ssh would not.
import assert from 'node:assert/strict';
import { generateKeyPairSync, randomBytes, sign } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { importFile } from '../../app/features/keys/operations/import.ts';
import { savePolicyRule } from '../../app/features/policy/operations/index.ts';
import { startAgent } from '../../app/features/ssh/agent.ts';
import { addSshKey } from '../../app/features/ssh/operations/index.ts';
import { start, tool } from './programs.ts';
import { eventually, scratchFile, scratchFolder } from './project.ts';
import { newRing, PASSPHRASE } from './rings.ts';

export const [FAILURE, SUCCESS, KEYS, SIGNATURE] = [5, 6, 12, 14];

export const uint32 = (value) => Buffer.from(value.toString(16).padStart(8, '0'), 'hex');
export const strings = (...values) =>
  Buffer.concat(values.map((it) => Buffer.from(it)).flatMap((it) => [uint32(it.length), it]));
export const blobOfLine = (line) => Buffer.from(line.split(' ')[1], 'base64');

/** A home folder for the test. An agent in this process takes it for the user's. */
export function newHome() {
  const home = scratchFolder();
  mkdirSync(join(home, '.ssh'));
  process.env.HOME = home;
  return home;
}

export function sshKeygen(type = 'ed25519', bits?) {
  const file = scratchFile('id');
  const size = bits ? ['-b', String(bits)] : [];
  tool('ssh-keygen', ['-q', '-t', type, ...size, '-N', '', '-C', type + (bits ?? ''), '-f', file]);
  const line = readFileSync(`${file}.pub`, 'utf8').trim();
  const fingerprint = tool('ssh-keygen', ['-l', '-f', `${file}.pub`]).split(' ')[1];
  return { file, pub: `${file}.pub`, line, blob: blobOfLine(line), fingerprint };
}

/** What ssh-keygen signs of a certificate: all but the last field, here an Ed25519 signature. */
export function certificateBody(...terms) {
  const holder = sshKeygen('ecdsa');
  tool('ssh-keygen', ['-qs', sshKeygen().file, '-I', 'id', ...terms, holder.pub]);
  return blobOfLine(readFileSync(`${holder.file}-cert.pub`, 'utf8')).subarray(0, -87);
}

/** Imports a key that ssh-keygen made. Its `.pub` is a copy, so that no tool finds the private half beside it. */
export async function importSshKey(context, type?, bits?) {
  const made = sshKeygen(type, bits);
  const { keys } = await importFile(context, { file: made.file });
  return { ...made, id: keys[0].id, pub: scratchFile('key.pub', `${made.line}\n`) };
}

export async function addedSshKey(context, type?, bits?) {
  const key = await importSshKey(context, type, bits);
  await addSshKey(context, { key: key.id });
  return key;
}

export async function runAgent(t, context, { isAttended = true } = {}) {
  const events = [];
  const agent = await startAgent(context.workspace, {
    socket: scratchFile('agent.sock'),
    isAttended,
    report: (event) => events.push(event),
  });
  t.after(agent.stop);
  return { ...agent, events };
}

/** A ring with one key in its agent, and an approver that approves once. */
export async function agentRing(t, options?) {
  const home = newHome();
  const context = await newRing(t);
  const key = await addedSshKey(context);
  const agent = await runAgent(t, context, options);
  return Object.assign(context, agent, {
    home,
    key,
    client: () => agentClient(t, agent.socket),
    addRule: (name, rule) =>
      savePolicyRule(context, {
        name,
        [typeof rule === 'string' ? 'text' : 'form']: rule,
        ringPassphrase: PASSPHRASE,
      }),
  });
}

/** Stands in for a server's side of the key exchange. */
export function fakeHost() {
  const { publicKey, privateKey } = generateKeyPairSync('ed25519');
  const blob = strings(
    'ssh-ed25519',
    Buffer.from(publicKey.export({ format: 'jwk' }).x, 'base64url'),
  );
  const line = `ssh-ed25519 ${blob.toString('base64')}`;
  return { blob, line, sign: (bytes) => strings('ssh-ed25519', sign(null, bytes, privateKey)) };
}

export const bindMessage = (host, sessionId, isForwarding = false, signer = host) =>
  Buffer.concat([
    Buffer.of(27),
    strings('session-bind@openssh.com', host.blob, sessionId, signer.sign(sessionId)),
    Buffer.of(Number(isForwarding)),
  ]);

export const signMessage = (blob, data, flags = 0) =>
  Buffer.concat([Buffer.of(13), strings(blob, data), uint32(flags)]);

/** With a `host`, it is under the host-bound method. */
export const loginBytes = (sessionId, blob, host?, user = 'git') =>
  Buffer.concat([
    strings(sessionId),
    Buffer.of(50),
    strings(user, 'ssh-connection', host ? 'publickey-hostbound-v00@openssh.com' : 'publickey'),
    Buffer.of(1),
    strings('ssh-ed25519', blob, ...(host ? [host.blob] : [])),
  ]);

export const signatureBytes = (namespace, digest = randomBytes(64)) =>
  Buffer.concat([Buffer.from('SSHSIG'), strings(namespace, '', 'sha512', digest)]);

export async function agentClient(t, path) {
  const socket = connect(path);
  t.after(() => socket.destroy());
  await once(socket, 'connect');
  let received = Buffer.alloc(0);
  socket.on('data', (chunk) => (received = Buffer.concat([received, chunk])));
  socket.on('error', () => {});
  const isWhole = () => received.length >= 4 && received.length >= 4 + received.readUInt32BE();

  /** The answer's type and body, or undefined if the agent hangs up. */
  async function next() {
    await eventually(() => isWhole() || socket.destroyed, "the agent's answer");
    if (!isWhole()) return undefined;
    const answer = received.subarray(4, 4 + received.readUInt32BE());
    received = received.subarray(4 + answer.length);
    return answer;
  }
  const exchange = (message) => (socket.write(strings(message)), next());
  const send = async (message) => (await exchange(message))?.[0];

  return {
    socket,
    next,
    send,
    countKeys: async () => (await exchange(Buffer.of(11))).readUInt32BE(1),
    sign: (key, data, flags?) => send(signMessage(key.blob, data, flags)),
    forwardTo: (hop) => send(bindMessage(hop, randomBytes(32), true)),

    /** Binds as ssh does, and gives a function that asks for a login in that session. */
    async reach(host) {
      const sessionId = randomBytes(32);
      assert.equal(await send(bindMessage(host, sessionId)), SUCCESS);
      return (key, { user = 'git', named = host } = {}) =>
        send(signMessage(key.blob, loginBytes(sessionId, key.blob, named, user)));
    },
  };
}

/** One login on a connection of its own. Gives the type of the answer. */
export async function logIn(ring, host, { hop = undefined, ...options } = {}) {
  const client = await ring.client();
  if (hop) await client.forwardTo(hop);
  return (await client.reach(host))(ring.key, options);
}

/** A new repository, and git with no settings but those in `home`. */
export function newRepository(home) {
  const cwd = scratchFolder();
  const env = { HOME: home, XDG_CONFIG_HOME: home, GIT_CONFIG_NOSYSTEM: '1', SSH_AUTH_SOCK: '' };
  writeFileSync(join(home, '.gitconfig'), '[user]\nname = Release bot\nemail = bot@example.org\n');
  const git = (...args) => start('git', args, { cwd, env }).finished;
  git.ok = async (...args) => {
    const { status, stdout, stderr } = await git(...args);
    assert.equal(status, 0, `git ${args.join(' ')}\n${stderr}`);
    return stdout + stderr;
  };
  tool('git', ['init', '--quiet', '--initial-branch=main'], {
    cwd,
    env: { ...process.env, ...env },
  });
  return { git, cwd, env };
}

export const factsOf = ({ facts }) => Object.fromEntries(facts.map((it) => [it.label, it.value]));
