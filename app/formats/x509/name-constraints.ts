// Name constraints (RFC 5280, section 4.2.1.10).
import { attempt } from '../../errors.ts';
import { Asn1 } from '../asn1.ts';
import type { CertificateFields } from './certificate.ts';
import { alternativeNamesIn, type NameConstraints } from './extensions.ts';
import { formatGeneralName, type GeneralName, isHostName } from './general-names.ts';
import { comparableName, formatName, readName } from './names.ts';

/** Each name is compared with each constraint. */
const MAX_COMPARISONS = 250_000;
const MAX_LIMITS_SHOWN = 10;

type Holder = Pick<CertificateFields, 'subject' | 'extensions'>;

function namesOf({ subject, extensions }: Holder, isLeaf: boolean): GeneralName[] {
  const names = alternativeNamesIn(extensions);
  // Old clients take a common name for a host name if there is no other, so OpenSSL constrains it too.
  const countsCommonName = isLeaf && !names.some(({ type }) => type === 'DNS');
  for (const { type, value } of subject.rdns.flat()) {
    const content = Buffer.from(value);
    if (type === 'emailAddress') names.push({ type: 'email', value, content });
    if (type === 'CN' && countsCommonName && value.includes('.') && isHostName(value))
      names.push({ type: 'DNS', value, content });
  }
  if (subject.rdns.length > 0)
    names.push({ type: 'dirName', value: formatName(subject), content: subject.encoded });
  return names;
}

/** For mailboxes and URIs, "example.org" is that host alone and ".example.org" those under it. */
const isAtHost = (host: string, base: string) =>
  base.startsWith('.') ? host.endsWith(base) : host === base;

const fold = (text: string) => text.toLowerCase().replace(/\.$/, '');

/** A name with the form in which it is compared, which is worked out once. That is undefined if it is damaged. */
type Comparable = GeneralName & { folded: string | undefined };

function comparable(name: GeneralName): Comparable {
  // Part after part, so that a directory is the start of the names within it.
  const directory = () =>
    readName(Asn1.parse(name.content, 'name'))
      .rdns.map((rdn) => comparableName({ rdns: [rdn] }))
      .join('');
  return { ...name, folded: name.type === 'dirName' ? attempt(directory) : fold(name.value) };
}

/** Undefined if that cannot be told. */
function isWithin(name: Comparable, subtree: Comparable): boolean | undefined {
  const [{ folded: value }, { folded: base }] = [name, subtree];
  if (value === undefined || base === undefined) return undefined;
  switch (name.type) {
    case 'DNS':
      return base === '' || isAtHost(value, base) || value.endsWith(`.${base}`);
    case 'email': {
      const at = value.lastIndexOf('@');
      if (at < 0) return undefined;
      if (!base.includes('@')) return isAtHost(value.slice(at + 1), base);
      return value === base && name.value.slice(0, at) === subtree.value.slice(0, at);
    }
    case 'URI': {
      const host = URL.canParse(value) ? fold(new URL(value).hostname) : '';
      return host ? isAtHost(host, base) : undefined;
    }
    case 'IP': {
      const [{ content: address }, { content: range }] = [name, subtree];
      const differs = (byte: number, index: number) =>
        (byte ^ (range[index] ?? 0)) & (range[address.length + index] ?? 0);
      return range.length === address.length * 2 && !address.some(differs);
    }
    case 'dirName':
      return value.startsWith(base);
    default:
      return undefined;
  }
}

/** "*.example.org" would serve for an excluded "secret.example.org". */
function wildcardCovers({ type, value }: GeneralName, subtree: GeneralName): boolean {
  return (
    type === 'DNS' && subtree.value.replace(/^[^.]+/, '*').toLowerCase() === value.toLowerCase()
  );
}

/** How the names of `holder` break `constraints`, each as a clause that starts with "the name". */
export function breaches(holder: Holder, isLeaf: boolean, constraints: NameConstraints): string[] {
  const names = attempt(() => namesOf(holder, isLeaf).map(comparable));
  if (!names) return ['the names cannot be read'];
  const permitted = constraints.permitted.map(comparable);
  const excluded = constraints.excluded.map(comparable);
  if (names.length * (permitted.length + excluded.length) > MAX_COMPARISONS)
    return [`the names need more than ${MAX_COMPARISONS} comparisons, which is the limit`];

  return names.flatMap((name) => {
    const shown = `the name ${formatGeneralName(name)}`;
    const ofType = (subtrees: Comparable[]) => subtrees.filter(({ type }) => type === name.type);
    const [allowed, barred] = [ofType(permitted), ofType(excluded)];
    if ([...allowed, ...barred].some((subtree) => isWithin(name, subtree) === undefined))
      return `${shown} cannot be compared with its limits`;
    const bar = barred.find((subtree) => isWithin(name, subtree) || wildcardCovers(name, subtree));
    if (bar) return `${shown} is within the excluded ${bar.value}`;
    if (allowed.length === 0 || allowed.some((subtree) => isWithin(name, subtree))) return [];
    const limits = allowed.slice(0, MAX_LIMITS_SHOWN).map(({ value }) => value);
    return `${shown} is outside ${limits.join(' and ')}${limits.length < allowed.length ? ' and the rest' : ''}`;
  });
}
