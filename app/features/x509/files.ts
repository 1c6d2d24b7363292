import { decodeLoosely } from '../../formats/text.ts';
import type { FileSupport } from '../../workspace/file-support.ts';

export const fileSupport: FileSupport = {
  recognise(head) {
    if (!/^\s*[VRE]\s+\d{12,14}Z\s/.test(decodeLoosely(head.subarray(0, 64)))) return undefined;
    return {
      format: 'ca-index',
      facts: [
        { label: 'Holds', value: 'What an authority of openssl ca or easy-rsa issued and revoked' },
      ],
      advice:
        'This is the index of an openssl ca or easy-rsa authority. Import that authority\'s certificate and key, and then run "countersign x509 import-index FILE --ca KEY".',
    };
  },
};
