// The window's one list of features, in the order in which their parts appear.
import audit from './audit/feature.ts';
import keys from './keys/feature.ts';
import { features } from './lib/feature.ts';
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

features.push(
  ring,
  keys,
  releases,
  signing,
  ssh,
  relay,
  x509,
  namecoin,
  noise,
  ndn,
  tokens,
  policy,
  audit,
);
