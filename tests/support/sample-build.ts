import { planSample } from '../../app/features/releases/apple/sample.ts';
import { Requester } from '../../app/features/releases/build/requester.ts';
import { decodeToken } from '../../app/formats/pairing-token.ts';
import { buildAt } from './meeting.ts';

/** Has a made-up app signed, as a build does. It takes four signatures. */
export async function sampleBuild(t, token, version, entitlements) {
  const { relay, secret } = decodeToken(token);
  const requester = new Requester(await buildAt(t, relay, secret).link, () => {});
  const [identity] = await requester.greet(600_000);
  const planned = planSample(identity, { version, entitlements });
  await requester.propose([planned]);
  await planned.finish({
    sign: (parts) => requester.sign(0, parts),
    stamp: async () => undefined,
    signal: t.signal,
  });
  await requester.finish();
}
