// npm run build
import { ensureProduct } from './setup/product.mjs';
import { script } from './setup/shell.mjs';

await script(async () => {
  await ensureProduct();
  return 0;
});
