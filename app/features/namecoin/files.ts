import { attempt } from '../../errors.ts';
import { tryDecodeText } from '../../formats/text.ts';
import type { FileSupport } from '../../workspace/file-support.ts';
import { itemFacts, itemsIn, parseValueText } from './format/values.ts';

export const fileSupport: FileSupport = {
  recognise(head) {
    const items = attempt(() => itemsIn(parseValueText(tryDecodeText(head) ?? ''))) ?? [];
    if (items.every(({ item }) => item.form === 'malformed')) return undefined;
    return {
      format: 'namecoin',
      facts: itemFacts(items),
      advice:
        'This is a Namecoin tls item or name value. Get its certificate with "countersign namecoin rehydrate".',
    };
  },
};
