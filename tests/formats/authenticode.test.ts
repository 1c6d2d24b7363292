import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { Damaged, LimitExceeded, NotRecognised } from '../../app/errors.ts';
import { readCompoundFile } from '../../app/formats/authenticode/compound-file.ts';
import { writeCompoundFile } from '../../app/formats/authenticode/compound-writer.ts';
import { describe, kindOf, openSignable } from '../../app/formats/authenticode/files.ts';
import { readHeaders } from '../../app/formats/authenticode/pe.ts';
import { readSignatures } from '../../app/formats/authenticode/signature.ts';
import { FileSource } from '../../app/formats/file-source.ts';
import { survivesMutation } from '../support/properties.ts';
import { SAMPLES, SCRIPT, SCRIPTS } from '../support/windows.ts';

async function open(bytes, name?) {
  const file = FileSource.of(bytes);
  const kind = await kindOf(file, name);
  if (!kind) throw new NotRecognised('Of no kind.');
  return openSignable(kind, file, name);
}

async function described(bytes, name?) {
  const file = (await open(bytes, name)).stripped();
  return describe(file.kind, file.hashed('sha256'), file.layout);
}

const whole = (source) => source.read(0, source.size);
const sample = (name) => readFileSync(SAMPLES[name]);

/** A copy in which `from` has become `to`, which is padded to its length. */
function edited(bytes, from, to) {
  const [copy, at] = [Buffer.from(bytes), bytes.indexOf(from)];
  assert.ok(at > 0 && to.length <= from.length);
  copy.write(to.padEnd(from.length), at);
  return copy;
}

test("Microsoft's own signature verifies, and a changed byte breaks it", async () => {
  const bytes = sample('signedByMicrosoft');
  const [{ signature }] = readSignatures(await open(bytes)).parts;
  assert.ok(signature.isMadeBy(signature.certificate.spki));
  assert.equal(await signature.findAlteration(), undefined);
  bytes[5000] ^= 1;
  assert.match(
    await readSignatures(await open(bytes)).parts[0].signature.findAlteration(),
    /changed/,
  );
});

test("a program's checksum and table are written as Microsoft's signer wrote them", async () => {
  const bytes = sample('signedByMicrosoft');
  const file = await open(bytes);
  assert.ok(bytes.equals(await whole(await file.stripped().signedWith(file.signature))));
});

test('a program and an installer say what they are', async () => {
  const { products, publishers, member, noun, asksForAdministrator } = await described(
    sample('x64'),
  );
  assert.deepEqual(
    [noun, products, publishers, member, asksForAdministrator],
    ['Windows program', ['7-Zip'], ['Igor Pavlov'], '7z.exe', false],
  );
  assert.equal((await described(sample('arm64'))).noun, 'Windows library');
  assert.deepEqual(await described(sample('msi')), {
    ...{ noun: 'Windows installer', products: ['Exämple'], versions: ['4.7.1'] },
    ...{ publishers: ['Example Ltd'], asksForAdministrator: true },
  });
});

test('a manifest asks for administrator rights however it is spelled, but not in a comment', async () => {
  const bytes = sample('withManifest');
  const [manifest] = /<assembly [^]*<\/assembly>/.exec(bytes.toString('latin1'));
  const asks = async (xml) => (await described(edited(bytes, manifest, xml))).asksForAdministrator;
  const level = (value) => `<requestedExecutionLevel level=${value}/>`;
  const [plain, raised] = [level('"asInvoker"'), level('"requireAdministrator"')];
  assert.equal(await asks(`<!-- ${raised} -->${plain}`), false);
  for (const xml of [
    raised,
    level("'highestAvailable'"),
    level('"&#114;equireAdministrator"'),
    plain + raised,
    `<é:${raised.slice(1)}`,
    `<!DOCTYPE a SYSTEM "<!--">${raised}<!-- -->`,
    [...raised].join('\0'),
    `<![CDATA[<!--]]>${raised}<!-- -->`,
    `<v3:requestedExecutionLevel a=' level="asInvoker"' level="requireAdministrator"/>`,
  ])
    assert.equal(await asks(xml), true, xml);
});

test('a script is known by its name, its first line or its signature, in each encoding', async () => {
  for (const [name, bytes] of Object.entries(SCRIPTS)) {
    const file = await open(bytes, name);
    const signed = await whole(await file.signedWith(Buffer.alloc(100, 7)));
    assert.ok(signed.subarray(0, bytes.length).equals(bytes));
    const again = await open(signed);
    assert.deepEqual(Buffer.from(again.signature), Buffer.alloc(100, 7));
    assert.deepEqual(await whole(again.hashed()), await whole(file.hashed()));
  }
  assert.equal((await described(SCRIPTS['wide.ps1'], 'A.PS1')).text, SCRIPT);
  assert.equal(await kindOf(FileSource.of(Buffer.from('#!/usr/bin/env pwsh\n'))), 'script');
  assert.equal(
    await kindOf(FileSource.of(Buffer.from('MZ is how it starts')), 'notes.txt'),
    undefined,
  );
  for (const encoded of [Buffer.from('"é"', 'latin1'), Buffer.from('\ufeffa', 'utf16le').swap16()])
    await assert.rejects(open(encoded, 'a.ps1'), /Save it as UTF-8/);
});

test('nothing is signed over what follows a signature, since that would be lost', async () => {
  const script = await whole(
    await (await open(SCRIPTS['plain.ps1'], 'a.ps1')).signedWith(Buffer.of(1)),
  );
  for (const [bytes, name] of [[sample('signedByMicrosoft')], [script, 'a.ps1']]) {
    const file = await open(Buffer.concat([bytes, Buffer.from('added')]), name);
    assert.match(file.surplus, /after its signature/);
    assert.throws(() => file.stripped(), /after its signature/);
  }
});

test('a program whose signature an editor dropped is an unsigned one', async () => {
  const bytes = sample('signedByMicrosoft');
  const { certificates, entryAt } = await readHeaders(FileSource.of(bytes));
  const { signature } = await open(bytes);
  for (const moved of [0, -4096, 4096]) {
    const cut = Buffer.from(bytes.subarray(0, certificates.start));
    cut.writeUInt32LE(certificates.start + moved, entryAt);
    const file = await open(cut);
    assert.equal(file.signature, undefined);
    assert.ok(bytes.equals(await whole(await file.stripped().signedWith(signature))));
  }
});

test('a program that Windows would read another way is not taken at its word', async () => {
  const bytes = sample('x64');
  const { sections, resources, entryAt } = await readHeaders(FileSource.of(bytes));
  const hashed = (await open(bytes)).hashed();
  await assert.rejects(describe('pe', hashed.part(0, hashed.size - 8)), /a section is missing/);
  await assert.rejects(describe('script', hashed), /not text/);

  const padded = await open(Buffer.concat([bytes, Buffer.alloc(8)]));
  const signed = await whole(await padded.signedWith(Buffer.of(1)));
  assert.equal((await open(signed)).surplus, undefined);
  const shorter = Buffer.concat([bytes, signed.subarray(bytes.length + 1)]);
  signed.copy(shorter, entryAt, entryAt, entryAt + 8);
  shorter.writeUInt32LE(bytes.length + 7, entryAt);
  assert.match((await open(shorter)).surplus, /multiple of eight/);

  const { start, size } = sections.find(({ address }) => address === resources.start);
  const record = bytes.indexOf('.rsrc\0');
  bytes.copy(bytes, start + 16, start, start + size - 16);
  bytes.writeUInt32LE(size - 16, record + 16);
  bytes.writeUInt32LE(start + 16, record + 20);
  await assert.rejects(described(bytes), /multiple of 512/);
});

test("an installer's texts are read in its code page", async () => {
  const bytes = sample('msi');
  bytes[bytes.indexOf('Example Ltd') + 7] = 0x99;
  assert.deepEqual((await described(bytes)).publishers, ['Example™Ltd']);
});

test('an installer whose cover of names was emptied or taken off does not pass for the same', async () => {
  const file = (await open(sample('msi'))).stripped();
  const signature = (await open(sample('signedByMicrosoft'))).signature;
  const signed = await file.signedWith(signature);
  assert.deepEqual(readSignatures(await open(await whole(signed))).unchecked, []);
  async function changed(change) {
    const { root, sectorSize } = await readCompoundFile(signed);
    change(root.children.find(({ name }) => name.toString('utf16le').endsWith('SignatureEx')));
    return open(await whole(writeCompoundFile(root, sectorSize)));
  }
  const digestOf = (it) => it.hashed('sha256').digest('sha256');

  const emptied = await changed((it) => (it.content = FileSource.of(Buffer.alloc(0))));
  assert.notDeepEqual(await digestOf(emptied), await digestOf(file));
  const renamed = await changed((it) => (it.name = Buffer.of(0, 1)));
  assert.deepEqual(await digestOf(renamed), await digestOf(file));
  assert.match(readSignatures(renamed).unchecked[0], /not their names/);
});

test('a read of a file in many parts looks only at those that it needs', async () => {
  const parts = Array.from({ length: 1000 }, (_, at) => FileSource.of(Buffer.alloc(at % 3, at)));
  const joined = FileSource.joined(parts);
  const bytes = Buffer.concat(await Promise.all(parts.map(whole)));
  for (let at = 0; at < bytes.length - 4; at++)
    assert.deepEqual(await joined.read(at, 4), bytes.subarray(at, at + 4));
  Object.defineProperty(parts[1], 'size', { get: assert.fail });
  assert.deepEqual(await joined.read(900, 4), bytes.subarray(900, 904));
});

test("a script's signature block is noted when it was reworded, and can be replaced", async () => {
  for (const text of ['', 'exit 0\n']) {
    const made = await (await open(Buffer.from(text), 'a.ps1')).signedWith(Buffer.of(1));
    const signed = await whole(made);
    const { surplus, caveat } = await open(signed, 'a.ps1');
    assert.deepEqual([surplus, caveat], [undefined, undefined]);
    const reworded = (from, to) => open(Buffer.from(`${signed}`.replace(from, to)), 'a.ps1');

    const [unix, foreign] = [await reworded(/\r/g, ''), await reworded(/# (.*)/g, '/* $1 */')];
    assert.match(unix.caveat, /line ends/);
    assert.match(foreign.surplus, /no comment/);
    for (const file of [unix, foreign])
      assert.deepEqual(await whole(await file.stripped().signedWith(Buffer.of(1))), signed);
    await assert.rejects(reworded('AQ==', '\n'.repeat(7_000_000)), LimitExceeded);
  }
});

test('a file that is cut short, loops or is too large is refused by name', async () => {
  for (const name of ['x64', 'msi', 'signedByMicrosoft'])
    for (const length of [20, 300, 2000, sample(name).length - 600])
      await assert.rejects(
        described(sample(name).subarray(0, length)),
        Damaged,
        `${name} ${length}`,
      );

  const program = sample('x64');
  const { sections, resources } = await readHeaders(FileSource.of(program));
  const { start } = sections.find(({ address }) => address === resources.start);
  program.writeUInt16LE(1, start + 14);
  program.writeUInt32LE(16, start + 16);
  program.writeUInt32LE(0x8000_0000, start + 20);
  await assert.rejects(described(program), /tree loops/);

  const [chain, directory] = [sample('msi'), sample('msi')];
  const first = chain.readUInt32LE(48);
  chain.writeUInt32LE(first, 512 * (chain.readUInt32LE(76) + 1) + 4 * first);
  await assert.rejects(open(chain), /loops, or crosses/);
  directory.writeUInt32LE(1, 512 * (first + 1) + 128 + 68);
  await assert.rejects(open(directory), /directory loops/);

  const huge = new FileSource(2 ** 32, assert.fail);
  for (const kind of ['pe', 'msi', 'script'])
    await assert.rejects(openSignable(kind, huge), LimitExceeded);
});

test('a changed file is read or refused, and never crashes', async () => {
  async function readAll(bytes, name?) {
    const file = await open(bytes, name);
    for (const { signature } of readSignatures(file).parts) await signature?.findAlteration();
    await described(bytes, name);
    await whole(await file.stripped().signedWith(Buffer.of(1)));
  }
  /** Edits fall in one part, and the rest stays where it is. */
  const within = (bytes, start, length, numRuns = 100) =>
    survivesMutation(
      bytes.subarray(start, start + length),
      (part) =>
        readAll(
          Buffer.concat([
            bytes.subarray(0, start),
            Buffer.concat([part], length),
            bytes.subarray(start + length),
          ]),
        ),
      { numRuns },
    );

  const program = sample('managed');
  const { sections, resources } = await readHeaders(FileSource.of(program));
  await within(program, 0, 600);
  await within(program, sections.find(({ address }) => address === resources.start).start, 1200);
  const installer = sample('msi');
  for (let start = 0; start < installer.length; start += 1024)
    await within(installer, start, 1024, 30);

  const { signature } = await open(sample('signedByMicrosoft'));
  const script = await open(SCRIPTS['plain.ps1'], 'a.ps1');
  await survivesMutation(signature, async (it) =>
    readAll(await whole(await script.signedWith(it))),
  );
  await survivesMutation(await whole(await script.signedWith(Buffer.alloc(60))), (it) =>
    readAll(it, 'a.ps1'),
  );
});
