// The PKCS#11 modules that this ring may load.
import * as z from 'zod';
import { InvalidInput, NotFound } from '../../../errors.ts';
import {
  knownModuleAt,
  knownModules,
  type Module,
  moduleAt,
  realFile,
  TOKEN_MODULES,
  whyNoTokens,
} from '../../../keyring/token/modules.ts';
import { tokensOf, unloadModule } from '../../../keyring/token/tokens.ts';
import { type Context, FILE, operation } from '../../../workspace/operation.ts';
import type { Workspace } from '../../../workspace/workspace.ts';

/** The module in a file that the user has picked. This is the only way in for a path. */
export function pickedModule({ workspace, files }: Context, file: string): Module {
  const path = files.pathOf(file);
  if (!realFile(path)) throw new NotFound(`There is no file ${files.nameOf(file)}.`);
  return knownModuleAt(workspace.ring, path) ?? moduleAt(path, 'added');
}

export function rememberModule({ ring, gate }: Workspace, { name, path }: Module): void {
  ring.transaction(() => {
    if (knownModuleAt(ring, path)) return;
    ring.collection(TOKEN_MODULES).put({ name, path, addedAt: new Date().toISOString() });
    gate.audit.append({
      action: 'token',
      decision: 'done',
      summary: `Add the PKCS#11 module ${path}`,
    });
  });
}

/** Loads none of them. `obstacle` says what is missing, if tokens cannot be used at all. */
export const listTokenModules = operation({}, ({ workspace }) => ({
  modules: knownModules(workspace.ring),
  obstacle: whyNoTokens(),
}));

/** Keeps the module only if it loads. */
export const addTokenModule = operation({ file: FILE }, async (context, { file }) => {
  const { workspace, signal, progress } = context;
  const { ring } = workspace;
  const module = pickedModule(context, file);
  progress(`Loading ${module.name}…`);
  try {
    const tokens = await tokensOf(ring, module, signal);
    rememberModule(workspace, module);
    return { ...module, tokens: tokens.length };
  } catch (error) {
    unloadModule(ring, module.path);
    throw error;
  }
});

export const removeTokenModule = operation(
  { path: z.string() },
  ({ workspace: { ring, gate } }, { path }) => {
    const added = ring.collection(TOKEN_MODULES);
    const known = knownModuleAt(ring, path);
    const record = added.get(path) ?? (known && added.get(known.path));
    if (!record && known)
      throw new InvalidInput(`${path} is one of the usual modules, which are found and not added.`);
    if (!record) throw new NotFound(`${path} is not among this key ring's PKCS#11 modules.`);

    ring.transaction(() => {
      added.remove(record);
      gate.audit.append({
        action: 'token',
        decision: 'done',
        summary: `Remove the PKCS#11 module ${record.path}`,
      });
    });
    unloadModule(ring, record.path);
    return { path: record.path };
  },
);
