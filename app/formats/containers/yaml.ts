import { isScalar, parseAllDocuments, visit } from 'yaml';

/** Throws if `text` is not YAML. Nearly any text is one long scalar, which does not count. */
export function documentsOfYaml(text: string): unknown[] {
  return parseAllDocuments(text, {
    uniqueKeys: false,
    prettyErrors: false,
    logLevel: 'silent',
  }).map((document) => {
    if (document.errors.length > 0 || (isScalar(document.contents) && document.contents.value))
      throw new SyntaxError('This is not YAML.');
    // A repeated name would hide its first value. The library's own check takes quadratic time.
    visit(document, {
      Map(_, { items }) {
        if (new Set(items.map(({ key }) => String(key))).size < items.length)
          throw new SyntaxError('A name is repeated.');
      },
    });
    return document.toJS();
  });
}
