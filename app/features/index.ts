// Every operation, by name. This is the whole contract between the window and the main process.
import * as approvals from './approvals/operations/index.ts';
import * as audit from './audit/operations/index.ts';
import * as autoBackup from './ring/operations/index.ts';
import * as backup from './ring/operations/backup.ts';
import * as doctor from './ring/operations/doctor.ts';
import * as exporting from './keys/operations/export.ts';
import * as importing from './keys/operations/import.ts';
import * as inspecting from './keys/operations/inspect.ts';
import * as items from './keys/operations/items.ts';
import * as keys from './keys/operations/keys.ts';
import * as ndn from './ndn/operations/index.ts';
import * as noise from './noise/operations/index.ts';
import type { Operation } from '../workspace/operation.ts';
import * as pki from './x509/operations/index.ts';
import * as policy from './policy/operations/index.ts';
import * as relay from './relay/operations/index.ts';
import * as remote from './signing/operations/index.ts';
import * as ring from './ring/operations/access.ts';
import * as strength from './ring/operations/strength.ts';
import * as tokens from './tokens/operations/index.ts';

const exported = {
  ...approvals,
  ...audit,
  ...autoBackup,
  ...backup,
  ...doctor,
  ...exporting,
  ...importing,
  ...inspecting,
  ...items,
  ...keys,
  ...ndn,
  ...noise,
  ...pki,
  ...policy,
  ...relay,
  ...remote,
  ...ring,
  ...strength,
  ...tokens,
};

type Exported = typeof exported;

/** Subjects also export plain functions for each other. Only what `operation()` made is in the contract. */
export type Operations = {
  [
    Name in keyof Exported as Exported[Name] extends { isOperation: true } ? Name : never
  ]: Exported[Name];
};

export type InputOf<Name extends keyof Operations> = Parameters<Operations[Name]>[1];
export type OutputOf<Name extends keyof Operations> = Awaited<ReturnType<Operations[Name]>>;

export const OPERATION_NAMES = Object.keys(exported).filter(findOperation);

export function findOperation(name: string): Operation<unknown, unknown> | undefined {
  const found = Object.hasOwn(exported, name) ? Reflect.get(exported, name) : undefined;
  return found?.isOperation === true ? found : undefined;
}
