import FileSearch from '@lucide/svelte/icons/file-search';
import type { FileHandle } from '../lib/api.svelte.ts';
import { openDialog } from '../lib/dialogs.svelte.ts';
import type { Feature } from '../lib/feature.ts';
import TraceDialog from './TraceDialog.svelte';
import VerifyDialog from './VerifyDialog.svelte';

const trace = (file: FileHandle) => openDialog(TraceDialog, { file });

export default {
  openers: {
    'mach-o': trace,
    universal: trace,
    installer: trace,
    'disk-image': trace,
    pe: trace,
    msi: trace,
    script: trace,
    bundle: trace,
    'zipped-software': trace,
    checkpoint: (file) => openDialog(VerifyDialog, { files: [file] }),
  },
  // A CMS signature opens as the certificates in it.
  fileActions: (file, { hasSignature }) =>
    hasSignature ? [{ label: 'Did I sign this?', icon: FileSearch, run: () => trace(file) }] : [],
} satisfies Feature;
