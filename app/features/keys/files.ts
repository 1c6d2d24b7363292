// Reading the ordinary key and certificate formats.
import { readKeyFile } from '../../formats/keyfiles/key-file.ts';
import {
  certificateDocument,
  crlDocument,
  csrDocument,
  publicKeyDocument,
} from '../../formats/x509/summaries.ts';
import type { FileSupport } from '../../workspace/file-support.ts';

export const fileSupport: FileSupport = {
  read: readKeyFile,
  describe: {
    x509: (bytes) => certificateDocument(bytes).facts,
    csr: (bytes) => csrDocument(bytes).facts,
    crl: (bytes) => crlDocument(bytes).facts,
    'public-key': (bytes) => publicKeyDocument(bytes).facts,
    'ssh-certificate': async (bytes) =>
      (await import('../../formats/keyfiles/openssh-certificate.ts')).openSshCertificateDocument(
        bytes,
      ).facts,
  },
};
