import { isScalar, parseAllDocuments } from 'yaml';

/** Throws if `text` is not YAML. Nearly any text is one long scalar, which does not count. */
export function documentsOfYaml(text: string): unknown[] {
  return parseAllDocuments(text, {
    uniqueKeys: false,
    prettyErrors: false,
    logLevel: 'silent',
  }).map((document) => {
    if (document.errors.length > 0 || (isScalar(document.contents) && document.contents.value))
      throw new SyntaxError('This is not YAML.');
    return document.toJS();
  });
}
