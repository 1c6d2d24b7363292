// NDN names, as people type and read them.
import { AltUri } from '@ndn/naming-convention2';
import { Component, Name, TT } from '@ndn/packet';
import { InvalidInput } from '../errors.ts';

const MAX_NAME_CHARACTERS = 1000;
const TYPED_COMPONENT = /^(\d{1,5}|v|t|seg|seq|off|sha256digest)=/;

export function component(value: string | Uint8Array): Component {
  return new Component(TT.GenericNameComponent, value);
}

export const KEY = component('KEY');
export const CA = component('CA');

function componentText(part: Component): string {
  try {
    return AltUri.ofComponent(part);
  } catch {
    // A version or a timestamp may be too large for a JavaScript number.
    return part.toString();
  }
}

/** The URI form, which is plain ASCII whatever bytes the name holds. */
export function nameText(name: Name): string {
  return `/${name.comps.map(componentText).join('/')}`;
}

/** NDNts keeps only the low byte of a character beyond ASCII, so those are escaped first. */
function parseComponent(text: string): Component {
  const [type = ''] = TYPED_COMPONENT.exec(text) ?? [];
  const value = text.slice(type.length).replace(/[^!-<>-~]+/g, encodeURIComponent);
  return AltUri.parseComponent(type + value);
}

export function parseName(typed: string, field = 'name'): Name {
  const text = typed.trim().normalize('NFC').replace(/^ndn:/, '');
  const invalid = (why: string) => new InvalidInput(`That is not an NDN name: ${why}.`, field);
  if (text.length > MAX_NAME_CHARACTERS)
    throw invalid(`the limit is ${MAX_NAME_CHARACTERS} characters`);
  if (!/^\/+[^/]/.test(text)) throw invalid('write one such as /example/lab');
  if (/%(?![0-9a-f]{2})/i.test(text)) throw invalid('write a percent sign as %25');
  try {
    return new Name(text.split('/').filter(Boolean).map(parseComponent));
  } catch {
    throw invalid('one of its components is malformed');
  }
}

/** A name that a certificate can be for. One with a KEY component could be read as another's key. */
export function parseIdentity(typed: string, field = 'name'): Name {
  const name = parseName(typed, field);
  if (name.comps.some((part) => part.equals(KEY)))
    throw new InvalidInput('Give the name without its KEY component and what follows it.', field);
  return name;
}

/** `<identity>/KEY/<key-id>/<issuer-id>/<version>` */
export function isCertificateName(name: Name): boolean {
  return name.get(-4)?.equals(KEY) ?? false;
}
