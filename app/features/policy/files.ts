import { FileContents } from '../../formats/contents.ts';
import { counted } from '../../formats/display.ts';
import { parseAssertions } from '../../formats/keynote/assertions.ts';
import {
  credentialDocument,
  readCredential,
  readCredentials,
} from '../../formats/keynote/credentials.ts';
import {
  describeProblem,
  sourceOfCredentialFile,
  sourceOfText,
} from '../../formats/keynote/source.ts';
import { decodeLoosely } from '../../formats/text.ts';
import { exporterOf, type FileSupport } from '../../workspace/file-support.ts';
import { isKey } from '../../workspace/lookup.ts';

const AUTHORIZER = /^authorizer:/im;
const SIGNATURE = /^signature:[ \t\n]*[^ \t\n]/im;

export const fileSupport: FileSupport = {
  async read(bytes) {
    const text = decodeLoosely(bytes);
    if (!AUTHORIZER.test(text) || !SIGNATURE.test(text)) return undefined;
    const contents = new FileContents('keynote');
    for (const credential of readCredentials(sourceOfCredentialFile(bytes)))
      contents.addDocument(credentialDocument(credential));
    return contents;
  },

  recognise(head) {
    const text = decodeLoosely(head);
    if (!AUTHORIZER.test(text)) return undefined;
    const { assertions, problems } = parseAssertions(sourceOfText(text));
    return {
      format: 'keynote-policy',
      facts: [
        { label: 'Holds', value: counted(assertions.length, 'sound assertion') },
        ...problems.map((problem) => ({ label: 'Mistake', value: describeProblem(problem) })),
      ],
      advice:
        'This is KeyNote text with no signature. Make it a rule with "countersign policy add", or sign it with "countersign keynote sign".',
    };
  },

  describe: { keynote: (bytes) => credentialDocument(readCredential(bytes)).facts },

  exporters: [
    exporterOf(
      (_, item) => (!isKey(item) && item.format === 'keynote' ? item : undefined),
      { format: 'keynote', name: 'KeyNote credential', extension: 'kn', secret: false },
      (document, { ring }) => ring.documents.body(document),
    ),
  ],
};
