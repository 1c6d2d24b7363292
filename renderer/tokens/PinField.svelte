<!-- @component Asks for the PIN if the token needs it. With `forChange`, it may be the security officer's. -->
<script lang="ts">
  import Callout from '../widgets/Callout.svelte';
  import Checkbox from '../widgets/Checkbox.svelte';
  import TextField from '../widgets/TextField.svelte';
  import type { Login } from './login.svelte.ts';

  const { login, forChange = false }: { login: Login; forChange?: boolean } = $props();
</script>

{#if login.request}
  {#if login.request.warning}<Callout tone="warning">{login.request.warning}</Callout>{/if}
  <TextField
    label={login.officer ? "Security officer's PIN" : 'PIN'}
    name="pin"
    type="password"
    bind:value={login.pin}
  />
{/if}
{#if forChange && login.token}
  <Checkbox
    label="Log in as the security officer"
    hint="A YubiKey needs this. The PIN is then its management key."
    bind:checked={login.officer}
  />
{/if}
