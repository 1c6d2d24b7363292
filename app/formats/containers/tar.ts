import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { unpackTar } from 'modern-tar';
import { Damaged, systemCodeOf } from '../../errors.ts';
import { MAX_ENTRIES } from '../contents.ts';
import type { Budget } from './budget.ts';
import type { Part } from './part.ts';

export async function tarParts(bytes: Uint8Array, budget: Budget): Promise<Part[]> {
  let count = 0;
  const entries = await unpackTar(bytes, {
    strict: true,
    filter: ({ size }) => ++count <= MAX_ENTRIES && size > 0 && size < bytes.length,
  }).catch((error: unknown) => {
    throw new Damaged('The tar archive is damaged or cut short.', { cause: error });
  });
  budget.countFiles(count);
  return entries.flatMap(({ header, data }) =>
    data ? [{ name: header.name, isFile: true, bytes: data }] : [],
  );
}

export async function gunzipped(bytes: Uint8Array, budget: Budget): Promise<Uint8Array> {
  const content = await promisify(gunzip)(bytes, { maxOutputLength: budget.left + 1 }).catch(
    (error: unknown) => {
      if (systemCodeOf(error) === 'ERR_BUFFER_TOO_LARGE') budget.spend(Infinity);
      throw new Damaged('The gzip file is damaged or cut short.', { cause: error });
    },
  );
  budget.spend(content.length);
  return content;
}
