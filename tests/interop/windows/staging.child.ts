// Signs the files that it is given, loses the last one's signed copy, and prints why none was replaced.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { findInputs } from '../../../app/features/releases/build/inputs.ts';
import { Stage } from '../../../app/features/releases/build/staging.ts';

// Windows refuses to rename over a read-only file, and Wine does not.
const rename = fs.renameSync;
fs.renameSync = (from, to) => {
  if (fs.existsSync(to)) fs.accessSync(to, fs.constants.W_OK);
  rename(from, to);
};
syncBuiltinESMExports();

const anything = [async () => ({ takes: async () => true })];
const stage = new Stage(await findInputs(process.argv.slice(2), anything));
await stage.fill(new AbortController().signal);
for (const { path } of stage.copies) fs.writeFileSync(path, 'signed');
fs.unlinkSync(stage.copies.at(-1).path);
try {
  stage.replaceInputs();
} catch (error) {
  console.log(error.message);
}
stage.remove();
