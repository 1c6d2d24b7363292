import { DOMParser, type Element, onErrorStopParsing } from '@xmldom/xmldom';

/** The members of an RSAKeyValue, in .NET and XML Signature, and their names in a JWK. */
const RSA_MEMBERS = {
  Modulus: 'n',
  Exponent: 'e',
  D: 'd',
  P: 'p',
  Q: 'q',
  DP: 'dp',
  DQ: 'dq',
  InverseQ: 'qi',
};

function jwkOf(members: Element[]): string {
  const numbers = Object.entries(RSA_MEMBERS).flatMap(([name, field]) => {
    const digits = members.find(({ localName }) => localName === name)?.textContent;
    return digits ? [[field, Buffer.from(digits, 'base64').toString('base64url')]] : [];
  });
  return JSON.stringify({ kty: 'RSA', ...Object.fromEntries(numbers) });
}

/** Each text and attribute, by name. Undefined if `text` is not XML. No entity is fetched or expanded. */
export function valuesOfXml(text: string): [name: string, value: string][] | undefined {
  let root: Element | null;
  try {
    root = new DOMParser({ onError: onErrorStopParsing }).parseFromString(
      text,
      'text/xml',
    ).documentElement;
  } catch {
    return undefined;
  }

  const values: [string, string][] = [];
  const elements = root ? [root] : [];
  for (const element of elements) {
    const nodes = [...element.childNodes];
    const children = nodes.filter((node): node is Element => node.nodeType === node.ELEMENT_NODE);
    if (children.some(({ localName }) => localName === 'Modulus')) {
      values.push([element.tagName, jwkOf(children)]);
      continue;
    }
    for (const child of children) elements.push(child);
    for (const { name, value } of element.attributes) values.push([name, value]);
    values.push([element.tagName, nodes.map(({ nodeValue }) => nodeValue ?? '').join('')]);
  }
  return values;
}
