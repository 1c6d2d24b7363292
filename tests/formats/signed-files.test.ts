import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { CountersignError } from '../../app/errors.ts';
import { FileSource } from '../../app/formats/file-source.ts';
import { readSignedFile } from '../../app/formats/signed-files/signed-file.ts';
import { diskImage, xarArchive } from '../support/audit.ts';
import { survivesMutation } from '../support/properties.ts';

const read = (bytes) => readSignedFile(FileSource.of(bytes));

const failsCleanly = (bytes) =>
  read(bytes).catch((error) => assert.ok(error instanceof CountersignError, error));

test('pages are hashed alike however the file is cut into pieces', async () => {
  const size = fc.integer({ min: 1, max: 40 });
  await fc.assert(
    fc.asyncProperty(
      fc.uint8Array({ maxLength: 200, size: 'max' }),
      size,
      size,
      async (bytes, piece, page) => {
        const cut = (length) =>
          Array.from({ length: Math.ceil(bytes.length / length) }, (_, index) =>
            bytes.subarray(index * length, (index + 1) * length),
          );
        const found = [];
        for await (const digest of new FileSource(bytes.length, () => cut(piece)).pageDigests(
          'sha256',
          page,
        ))
          found.push(digest);
        assert.deepEqual(
          found,
          cut(page).map((part) => createHash('sha256').update(part).digest()),
        );
      },
    ),
    { seed: 6 },
  );
});

test('a file that shrinks while it is read is not taken for whole', async () => {
  await assert.rejects(new FileSource(10, () => [Buffer.alloc(9)]).digest('sha256'), /cut short/);
});

test('whatever follows a magic number gives an answer or an error of ours', async () => {
  const starts = [
    'cffaedfe',
    'feedface',
    'cafebabe00000001',
    'cafebabf00000002',
    '78617221001c',
    '308006092a864886f70d010702a080',
  ];
  const sparse = fc.array(
    fc.oneof({ arbitrary: fc.constant(0), weight: 6 }, fc.nat(40), fc.nat(255)),
    { maxLength: 200, size: 'max' },
  );
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...starts), sparse, async (start, rest) => {
      await failsCleanly(Buffer.concat([Buffer.from(start, 'hex'), Buffer.from(rest)]));
      await failsCleanly(
        Buffer.concat([
          Buffer.from(rest),
          Buffer.from('koly'),
          Buffer.alloc(292),
          Buffer.from([...rest, ...Buffer.alloc(216)].slice(0, 216)),
        ]),
      );
    }),
    { seed: 6, numRuns: 500 },
  );
});

test("a damaged package's table of contents gives an answer or an error of ours", async () => {
  const xml =
    '<xar><toc><checksum style="sha1"/><signature style="RSA"><offset>0</offset><size>8</size></signature></toc></xar>';
  assert.equal((await read(xarArchive(xml))).parts[0].name, 'RSA signature');
  await survivesMutation(xml, (bytes) => read(xarArchive(bytes)));
});

test('a table of contents that is nested very deeply gives an answer or an error of ours', async () => {
  const deep = `${'<a>'.repeat(50_000)}0${'</a>'.repeat(50_000)}`;
  for (const inside of [
    `<offset>${deep}</offset><size>8</size>`,
    `<offset>0</offset><size>8</size>${deep}`,
  ]) {
    await failsCleanly(
      xarArchive(`<xar><toc><checksum style="sha1"/><signature>${inside}</signature></toc></xar>`),
    );
  }
});

test('whatever a universal binary holds beside its slices is a part that is not signed', async () => {
  const universal = Buffer.alloc(96);
  universal.write('cafebabe00000001' + '0100000c00000000000000400000002000000000', 'hex');
  universal.write('cffaedfe0c000001', 64, 'hex');
  const names = async (bytes) => (await read(bytes)).parts.map(({ name }) => name).join();
  assert.equal(await names(universal), 'arm64');
  assert.equal(await names(Buffer.concat([universal, Buffer.alloc(9)])), 'arm64');
  assert.equal(await names(Buffer.concat([universal, Buffer.from('PK')])), 'arm64,The rest');
  assert.equal(await names(Buffer.from(universal).fill(1, 40, 41)), 'arm64,The rest');
});

test('a disk image that starts with a package is not taken for that package alone', async () => {
  const xml = '<xar><toc><checksum style="sha1"/></toc></xar>';
  const { parts } = await read(xarArchive(xml, readFileSync(diskImage(100))));
  assert.match(parts.at(-1).absence, /disk image/);
});

test('limits are named', async () => {
  await assert.rejects(read(xarArchive(' '.repeat(2 ** 21))), /over 1 MiB, the limit/);
  const header = Buffer.from('cffaedfe'.padEnd(64, 'f'), 'hex');
  await assert.rejects(read(header), /over 16 MiB, the limit/);
});
