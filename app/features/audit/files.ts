import { SIGNED_FORMATS, signedFormatOf } from '../../formats/signed-files/kinds.ts';
import { decodeLoosely } from '../../formats/text.ts';
import type { FileSupport } from '../../workspace/file-support.ts';

/** A checkpoint may have been pasted into a message, below a few lines of greeting. */
const CHECKPOINT_WITHIN_BYTES = 4096;
const CHECKPOINT = /Countersign\saudit\scheckpoint\s\d+[\s>]+Ring:/;

export const fileSupport: FileSupport = {
  recognise(head, tail) {
    const format = signedFormatOf(head, tail);
    if (format) {
      return {
        format,
        facts: [{ label: 'Kind', value: SIGNED_FORMATS[format] }],
        advice: 'This is software. See whether you signed it with "countersign audit trace".',
      };
    }
    if (!CHECKPOINT.test(decodeLoosely(head.subarray(0, CHECKPOINT_WITHIN_BYTES))))
      return undefined;
    return {
      format: 'checkpoint',
      facts: [],
      advice: 'This is an audit checkpoint. Use it with "countersign audit verify --checkpoint".',
    };
  },
};
