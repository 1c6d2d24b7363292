import SquareTerminal from '@lucide/svelte/icons/square-terminal';
import { openDialog } from '../lib/dialogs.svelte.ts';
import { type Feature, isKeyFor, type ItemDetail } from '../lib/feature.ts';
import AddKeyDialog from './AddKeyDialog.svelte';
import Agent from './Agent.svelte';
import KeySection from './KeySection.svelte';
import WholeText from './WholeText.svelte';

const couldBeAdded = (item: ItemDetail) =>
  item.kind === 'key' && !isKeyFor(item, 'ssh') && !/^x\d+$/.test(item.type);

export default {
  services: [Agent],
  promptExtras: [WholeText],
  itemSections: [{ fits: (item) => item.kind === 'key', component: KeySection }],
  itemActions: (item) =>
    couldBeAdded(item)
      ? [
          {
            label: 'Add to the SSH agent…',
            icon: SquareTerminal,
            run: () => openDialog(AddKeyDialog, { key: item }),
          },
        ]
      : [],
} satisfies Feature;
