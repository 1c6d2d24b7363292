import type { Workspace } from '../app/operations/workspace.ts';
import type { Windows } from './windows.ts';

export const announceExpiries: (workspace: Workspace, windows: Windows) => void = () => {};
