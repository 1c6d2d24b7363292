<script lang="ts">
  import type { Input } from '../lib/api.svelte.ts';
  import SelectField from './SelectField.svelte';

  type KeyType = Input<'generateKey'>['type'];

  const TYPES: { value: KeyType; label: string; hint: string }[] = [
    {
      value: 'rsa2048',
      label: 'RSA 2048',
      hint: 'What Apple issues certificates for. It works everywhere.',
    },
    {
      value: 'rsa3072',
      label: 'RSA 3072',
      hint: 'The least that public CAs take for code signing.',
    },
    { value: 'rsa4096', label: 'RSA 4096', hint: 'Suits a long-lived certificate authority.' },
    {
      value: 'p256',
      label: 'ECDSA P-256',
      hint: 'Usual for TLS and NDN. rcodesign 0.29 cannot sign remotely with it.',
    },
    { value: 'p384', label: 'ECDSA P-384', hint: 'Suits a certificate authority.' },
    { value: 'p521', label: 'ECDSA P-521', hint: 'Browsers and remote signing do not take it.' },
    {
      value: 'ed25519',
      label: 'Ed25519',
      hint: 'Small and quick, but browsers and macOS do not take it.',
    },
  ];

  let { value = $bindable() }: { value: KeyType } = $props();
</script>

<SelectField
  label="Key type"
  name="type"
  options={TYPES}
  hint={TYPES.find((type) => type.value === value)?.hint}
  bind:value
/>
