export { exportItem } from './operations/export.ts';
export { binItems, purgeItems } from './operations/items.ts';
export { generateKey } from './operations/keys.ts';
