// npm run build
import { bundleProduct } from './bundle.mjs';
import { script } from './setup/shell.mjs';

await script(async () => {
  await bundleProduct();
  return 0;
});
