// Opens the Noise key file named on each line of its input, and prints how many milliseconds that took.
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { openKeyFile } from '../../app/features/noise/key-files.ts';
import { Opener } from '../../app/formats/opener.ts';
import { timed } from '../support/bench.ts';

for await (const path of createInterface({ input: process.stdin }))
  console.log(await timed(() => openKeyFile(readFileSync(path), new Opener('passphrase')))());
