// Signs the files that it is given, loses the last one's signed copy, and prints why none was replaced.
import { unlinkSync, writeFileSync } from 'node:fs';
import { findInputs } from '../../../app/features/releases/build/inputs.ts';
import { Stage } from '../../../app/features/releases/build/staging.ts';

const anything = [async () => ({ takes: async () => true })];
const stage = new Stage(await findInputs(process.argv.slice(2), anything));
await stage.fill(new AbortController().signal);
for (const { path } of stage.copies) writeFileSync(path, 'signed');
unlinkSync(stage.copies.at(-1).path);
try {
  stage.replaceInputs();
} catch (error) {
  console.log(error.message);
}
stage.remove();
