import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { test } from 'node:test';
import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { CountersignError } from '../../app/errors.ts';
import { FileSource } from '../../app/formats/file-source.ts';
import { readSignedFile } from '../../app/formats/signed-files/signed-file.ts';
import { survivesMutation } from '../support/properties.ts';

const read = (bytes) => readSignedFile(FileSource.of(bytes));

function archive(xml) {
  const table = deflateSync(xml);
  const header = Buffer.from('xar!'.padEnd(28, '\0'));
  header.writeUInt16BE(28, 4);
  header.writeBigUInt64BE(BigInt(table.length), 8);
  return Buffer.concat([header, table, Buffer.alloc(64)]);
}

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
  assert.equal((await read(archive(xml))).parts[0].name, 'RSA signature');
  await survivesMutation(xml, (bytes) => read(archive(bytes)));
});

test('limits are named', async () => {
  await assert.rejects(read(archive(' '.repeat(2 ** 21))), /over 1 MiB, the limit/);
  const header = Buffer.from('cffaedfe'.padEnd(64, 'f'), 'hex');
  await assert.rejects(read(header), /over 16 MiB, the limit/);
});
