// The values and steps that the certificate forms share.
import { grouped } from '../../app/formats/display.ts';
import { api, type Input } from '../lib/api.svelte.ts';
import { openDialog } from '../lib/dialogs.svelte.ts';
import { showItem } from '../lib/navigation.svelte.ts';
import { toast } from '../lib/toasts.svelte.ts';
import ConfirmDialog from '../widgets/ConfirmDialog.svelte';

export type TypedSubject = Input<'selfSignX509'>['subject'];
export type Template = NonNullable<Input<'selfSignX509'>['template']>;

export interface Terms {
  /** Undefined leaves the choice to what the request asks for. */
  template: Template | undefined;
  names: string;
  from: string;
  until: string;
  pathLength: number | undefined;
  permit: string;
  exclude: string;
}

export function newTerms(template?: Template): Terms {
  return {
    template,
    names: '',
    from: '',
    until: '',
    pathLength: undefined,
    permit: '',
    exclude: '',
  };
}

/** Leaves out what the form is not showing for the chosen template. */
export function inputOf({ template, names, from, until, pathLength, permit, exclude }: Terms) {
  const rest =
    template === 'ca' ? { pathLength, permit: [permit], exclude: [exclude] } : { names: [names] };
  return { template, from, until, ...rest };
}

/** A label for a key that is made for this subject. */
export function labelFor(subject: TypedSubject): string {
  const name =
    typeof subject === 'string' ? subject : subject.find(({ value }) => value.trim())?.value;
  return name?.trim() || 'New key';
}

export function announce(made: { id: string; warnings: string[] }, sentence: string): void {
  showItem({ kind: 'document', id: made.id });
  toast(sentence);
  for (const warning of made.warnings) toast(warning, { tone: 'danger' });
}

export function confirmTrust(id: string, name: string, sha256: string): Promise<void> {
  return openDialog(ConfirmDialog, {
    title: `Trust ${name}?`,
    message: `Chains that lead to it will count as valid. Compare its SHA-256 fingerprint with one that you got another way: ${grouped(sha256)}.`,
    verb: 'Trust',
    run: () => api.setX509Anchor({ item: id, trusted: true }),
  });
}
