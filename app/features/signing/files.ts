import { sha256Hex } from '../../crypto/digest.ts';
import type { Fact } from '../../formats/display.ts';
import { decodeLoosely } from '../../formats/text.ts';
import type { FileSupport } from '../../workspace/file-support.ts';
import { findJoinString, mentionsJoinString } from './format/join-text.ts';

export const fileSupport: FileSupport = {
  recognise(head) {
    const text = decodeLoosely(head);
    if (!mentionsJoinString(text)) return undefined;
    const join = findJoinString(text);
    const detail: Fact =
      join.scheme === 'publickey0'
        ? { label: 'For the key', value: sha256Hex(join.spki), style: 'hash' }
        : { label: 'Session', value: join.sessionId, style: 'code' };
    return {
      format: 'join-string',
      facts: [{ label: 'Scheme', value: join.scheme }, detail],
      advice: 'This is a join string. Join its session with "countersign remote sign".',
    };
  },
};
