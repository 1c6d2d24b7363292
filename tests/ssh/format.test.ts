import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { test } from 'node:test';
import fc from 'fast-check';
import { explainRequest } from '../../app/features/ssh/explain/index.ts';
import { readGitObject } from '../../app/features/ssh/format/git-objects.ts';
import { guessesFrom } from '../../app/features/ssh/format/known-hosts.ts';
import { framesOf, readMessage } from '../../app/features/ssh/format/messages.ts';
import { Route } from '../../app/features/ssh/route.ts';
import { disguiseOf } from '../../app/formats/disguises.ts';
import { needsTools } from '../support/programs.ts';
import { SEEDED, survivesMutation } from '../support/properties.ts';
import * as ssh from '../support/ssh.ts';

const needs = needsTools('ssh-keygen');
const [host, key, sessionId] = [ssh.fakeHost(), ssh.fakeHost(), Buffer.alloc(32, 7)];
const LOGIN = ssh.loginBytes(sessionId, key.blob, host);
const SIGNATURE = ssh.signatureBytes('git', Buffer.alloc(64, 9));
const COMMIT = `tree ${'a'.repeat(40)}\nparent ${'b'.repeat(40)}\nauthor A <a@example.org> 1 +0000\n\nOne\ntwo\n\nThree\n`;

test('messages come out whole, however the stream is cut', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.uint8Array({ maxLength: 40 })),
      fc.array(fc.integer({ min: 1, max: 30 }), { minLength: 1 }),
      async (messages, sizes) => {
        const [stream, chunks, frames] = [ssh.strings(...messages), [], []];
        for (let at = 0; at < stream.length; at += chunks.at(-1).length)
          chunks.push(stream.subarray(at, at + sizes[chunks.length % sizes.length]));
        for await (const frame of framesOf(chunks)) frames.push(Uint8Array.from(frame));
        assert.deepEqual(frames, messages);
      },
    ),
    SEEDED,
  ));

test('a changed message is read or refused, and a changed binding proves no other session', async () => {
  ssh.newHome();
  await survivesMutation(ssh.signMessage(key.blob, LOGIN), readMessage);
  await survivesMutation(ssh.bindMessage(host, sessionId), async (bytes) => {
    const [message, route] = [readMessage(bytes), new Route()];
    if (message.type === 'bind' && (await route.bind(message.body)))
      assert.deepEqual((route.destination ?? route.hops[0]).sessionId, sessionId);
  });
});

test('whatever is to be signed gets an explanation', needs, async () => {
  const explain = (data, original = COMMIT) =>
    explainRequest(data, {
      route: new Route(),
      blob: key.blob,
      findOriginal: () => Buffer.from(original),
    });
  const samples = {
    'ssh-login': LOGIN,
    'git-commit': SIGNATURE,
    'ssh-certificate': ssh.certificateBody('-n', 'git'),
  };
  for (const [kind, sample] of Object.entries(samples)) {
    assert.equal(explain(sample).kind, kind);
    assert.equal(explain(Buffer.concat([sample, Buffer.of(0)])).kind, 'unknown');
    await survivesMutation(sample, (bytes) => assert.doesNotThrow(() => explain(bytes)));
  }
  await survivesMutation(COMMIT, (bytes) => assert.doesNotThrow(() => explain(SIGNATURE, bytes)));
});

test("a commit's subject is its first paragraph, in the encoding that it names", () => {
  assert.equal(readGitObject(Buffer.from(COMMIT)).subject, 'One two');
  const latin = COMMIT.replace('\n\nOne', '\nencoding ISO-8859-1\n\nGröße');
  assert.equal(readGitObject(Buffer.from(latin, 'latin1')).subject, 'Größe two');
});

test('logins, signatures and certificates are disguises in a remote session', needs, () => {
  const samples = {
    'ssh-login': LOGIN,
    'ssh-signature': SIGNATURE,
    'ssh-certificate': ssh.certificateBody('-n', 'git'),
  };
  for (const [kind, sample] of Object.entries(samples))
    for (const bytes of [sample, sample.subarray(0, -1), Buffer.concat([sample, Buffer.of(0)])])
      assert.equal(disguiseOf(bytes), kind);
  assert.equal(disguiseOf(ssh.loginBytes(randomBytes(64), key.blob)), 'ssh-login');
});

test('a header counts only where git heeds it', () => {
  const late = COMMIT.replace('\n\nOne', `\nparent ${'c'.repeat(40)}\n\nOne`);
  const parents = readGitObject(Buffer.from(late)).headers.filter(([name]) => name === 'parent');
  assert.deepEqual(parents, [['parent', 'b'.repeat(40)]]);
  const push = 'certificate version 0.1\nencoding iso-2022-jp\n\n\x1b$B\n0 1 refs/heads/main\n';
  assert.equal(readGitObject(Buffer.from(push)).text, push);
});

test("guesses at a host's name stay few, whatever ssh's arguments are", () => {
  const ports = Array.from({ length: 60_000 }, (_, port) => `:${port}`).join(' ');
  const guesses = guessesFrom(`ssh fe80::1 ${'a'.repeat(500_000)} ${ports}`, 1000);
  assert.ok(guesses.length < 2000);
  assert.ok(guessesFrom('ssh -p 2222 fe80::1', 1000).includes('[fe80::1]:2222'));
});
