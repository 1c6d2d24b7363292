// The one list of features. Importing this file installs them.
import { install } from '../workspace/features.ts';
import type { Operation } from '../workspace/operation.ts';
import approvals from './approvals/feature.ts';
import audit from './audit/feature.ts';
import keys from './keys/feature.ts';
import namecoin from './namecoin/feature.ts';
import ndn from './ndn/feature.ts';
import noise from './noise/feature.ts';
import policy from './policy/feature.ts';
import relay from './relay/feature.ts';
import releases from './releases/feature.ts';
import ring from './ring/feature.ts';
import signing from './signing/feature.ts';
import ssh from './ssh/feature.ts';
import tokens from './tokens/feature.ts';
import x509 from './x509/feature.ts';

/** In the order in which their commands are listed and their file formats are tried. */
export const FEATURES = [
  ring,
  keys,
  approvals,
  releases,
  signing,
  ssh,
  relay,
  tokens,
  x509,
  namecoin,
  noise,
  ndn,
  policy,
  audit,
];

for (const feature of FEATURES) install(feature);

type Modules = Awaited<ReturnType<(typeof FEATURES)[number]['operations']>>;
type NameIn<Module> = Module extends unknown ? keyof Module : never;
type Exported<Name extends string> = Extract<Modules, Record<Name, unknown>>[Name];

/** Only what `operation()` made. This is the whole contract between the window and the main process. */
export type Operations = {
  [
    Name in NameIn<Modules> as Exported<Name> extends { isOperation: true } ? Name : never
  ]: Exported<Name>;
};

export async function loadOperations(): Promise<Map<string, Operation<unknown, unknown>>> {
  const modules = await Promise.all(FEATURES.map(({ operations }) => operations()));
  return new Map(modules.flatMap(Object.entries).filter(([, it]) => it?.isOperation === true));
}
