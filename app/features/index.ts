// Every operation, by name. This is the whole contract between the window and the main process.
import * as approvals from './approvals.ts';
import * as audit from './audit/index.ts';
import * as autoBackup from './auto-backup/index.ts';
import * as backup from './backup.ts';
import * as doctor from './doctor.ts';
import * as exporting from './exporting.ts';
import * as importing from './importing.ts';
import * as inspecting from './inspecting.ts';
import * as items from './items.ts';
import * as keys from './keys.ts';
import * as ndn from './ndn/index.ts';
import * as noise from './noise/index.ts';
import type { Operation } from './operation.ts';
import * as pki from './pki/index.ts';
import * as policy from './policy/index.ts';
import * as relay from './relay/index.ts';
import * as remote from './remote/index.ts';
import * as ring from './ring.ts';
import * as strength from './strength.ts';
import * as tokens from './tokens/index.ts';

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
