// Lists of alternative names, as people type them and as OpenSSL and Windows print them.
import { InvalidInput } from '../../errors.ts';

/** Other spellings of a name's type, and ours. */
const SPELLINGS: [string, string][] = [
  ['DNS(?: Name)?', 'DNS'],
  ['IP(?: Address)?', 'IP'],
  ['e-?mail|RFC822 Name', 'email'],
  ['UR[IL]', 'URI'],
  [String.raw`(?:other ?name: *)?(?:UPN|Principal Name)`, 'UPN'],
  ['Registered ID|RID', 'RID'],
  ['DirName', 'dirName'],
];
const START = String.raw`(?<=^|[\s,;])`;
const HEADING =
  /^\s*(?:(?:X509v3 Subject Alternative Name:|subjectAltName *=)(?: *critical\b)?|\[ *\w+ *\])/i;
const UPN_BY_OID = /otherName(?:\.\d+)? ?[:=] ?(?:1\.3\.6\.1\.4\.1\.311\.20\.2\.3|msUPN);UTF8:/gi;

/** One string for each name. Spaces, commas, semicolons or lines stand between them. */
export function splitNames(typed: string, field: string): string[] {
  const text = SPELLINGS.reduce(
    (whole, [spelling, type]) =>
      whole.replace(
        // A second colon is OpenSSL's after UPN, and the start of an address after IP.
        new RegExp(
          String.raw`${START}(?:${spelling})(?:\.\d+)?[ \t]*[:=]${type === 'UPN' ? ':?' : ''}[ \t]*`,
          'gi',
        ),
        `${type}:`,
      ),
    typed.replace(HEADING, '').replace(UPN_BY_OID, 'UPN:'),
  );

  return text.split(/\s+/).flatMap((word) => {
    const names = word.split(/[,;]/).filter(Boolean);
    const isUri = (name = '') => /^URI:|:\/\//.test(name);
    if (names.some((name, index) => isUri(names[index - 1]) && !/^[a-z]+:/i.test(name)))
      throw new InvalidInput(
        `"${word}" could be one URI or several names. Put a space between names; in a URI, write a comma as %2C and a semicolon as %3B.`,
        field,
      );
    return names;
  });
}
