// Large rings and long logs, against small ones.
import { randomBytes } from 'node:crypto';
import { argon2id, tuneCost } from '../../app/crypto/argon2.ts';
import { generateKeyPair } from '../../app/crypto/private-keys.ts';
import { listItems } from '../../app/features/keys/operations/items.ts';
import * as der from '../../app/formats/der.ts';
import { certificateDocument } from '../../app/formats/x509/summaries.ts';
import { OWNER } from '../../app/gate/request.ts';
import { addDocument } from '../../app/keyring/documents.ts';
import { addKey } from '../../app/keyring/keys.ts';
import { unlockRing } from '../../app/workspace/unlocking.ts';
import { compare, median, remark, report, timed, withCleanUp } from '../support/bench.ts';
import { launchUnlocked } from '../support/desktop.ts';
import { auditOf, newRing, PASSPHRASE } from '../support/rings.ts';

/** Nothing here checks its signature, so it has none. */
function certificateFor(spki, label) {
  const algorithm = der.sequence(der.oid('1.3.101.112'));
  const name = der.sequence(
    der.set(der.sequence(der.oid('2.5.4.3'), der.element(0x0c, Buffer.from(label)))),
  );
  const validity = der.sequence(der.time(new Date('2024-01-01')), der.time(new Date('2044-01-01')));
  return certificateDocument(
    der.sequence(
      der.sequence(der.integer(randomBytes(8)), algorithm, name, validity, name, spki),
      algorithm,
      der.bitString(randomBytes(64)),
    ),
  );
}

/** One item in ten is a key, and each key has a certificate. */
async function ringOf(t, items) {
  const context = await newRing(t);
  const { ring } = context.workspace;
  const pairs = await Promise.all(
    Array.from({ length: items / 10 }, () => generateKeyPair('ed25519')),
  );
  ring.transaction(() => {
    for (let index = 0; index < items - pairs.length; index++) {
      const label = `server-${randomBytes(4).toString('hex')}.example.org`;
      if (pairs[index]) addKey(ring.keys, pairs[index], label);
      addDocument(ring.documents, certificateFor(pairs[index % pairs.length].spki, label));
    }
  });
  return context;
}

const unlock = (context) => (
  context.workspace.lock(),
  unlockRing(context, { passphrase: PASSPHRASE })
);

function sign({ workspace: { ring, gate }, signal }) {
  const explain = () => ({
    kind: 'bench',
    title: 'Sign',
    assurance: 'understood',
    facts: [],
    warnings: [],
    notes: [],
    attributes: {},
  });
  return gate.sign({
    key: ring.keys.list()[0].spkiSha256,
    use: 'ndn',
    requester: OWNER,
    signal,
    message: randomBytes(32),
    algorithm: { scheme: 'ed25519' },
    explain,
  });
}

/** The median time from each event to the finished layout of what it changes, with no wait for a frame to hide it. */
const respond = (page, kind) => async () =>
  median(
    await page.evaluate(async (kind) => {
      const [search, list] = ['[type=search]', '[role=listbox]'].map((selector) =>
        document.querySelector(selector),
      );
      const events = {
        search: ['s', 'se', 'server-', 'server-a', 'server-', ''].map(
          (value) => () =>
            Object.assign(search, { value }).dispatchEvent(new Event('input', { bubbles: true })),
        ),
        scroll: [0.2, 0.9, 0.5, 1, 0.4, 0].map(
          (part) => () =>
            Object.assign(list, { scrollTop: part * list.scrollHeight }).dispatchEvent(
              new Event('scroll'),
            ),
        ),
      }[kind];
      const times = [];
      for (const happen of events) {
        await new Promise((resolve) => setTimeout(resolve, 60));
        const started = performance.now();
        happen();
        for (let turn = 0; turn < 10; turn++) await null;
        document.body.getBoundingClientRect();
        times.push(performance.now() - started);
      }
      return times;
    }, kind),
  );

/** From the click on the page `name` until `text` is laid out. */
const openPage =
  ({ page, goTo }, name, text) =>
  async () => {
    await goTo('Approvals');
    return page.evaluate(
      async ([name, text]) => {
        const started = performance.now();
        const main = document.querySelector('main');
        const shown = new Promise((resolve) =>
          new MutationObserver(() => main.textContent.includes(text) && resolve()).observe(main, {
            childList: true,
            subtree: true,
          }),
        );
        [...document.querySelectorAll('nav button')]
          .find((button) => button.textContent.includes(name))
          .click();
        await shown;
        document.body.getBoundingClientRect();
        return performance.now() - started;
      },
      [name, text],
    );
  };

await withCleanUp(async (t) => {
  const [huge, large, small] = [
    await ringOf(t, 10_000),
    await ringOf(t, 1000),
    await ringOf(t, 100),
  ];
  const cost = await tuneCost();
  // These rings have the cheapest Argon2 cost, so nearly all of their time is beyond the KDF.
  const unlockAndList = (context) =>
    timed(async () => (await unlock(context), listItems(context, {})));
  const [figure, baseline, kdf] = await compare(
    7,
    unlockAndList(huge),
    unlockAndList(large),
    timed(() => argon2id(PASSPHRASE, randomBytes(16), cost)),
  );
  report('Unlock and list 10,000 items, against 1,000', { figure, baseline, atMost: 11 });
  report('The same, against the KDF', { figure, baseline: kdf, atMost: 1 });

  const [long, empty] = [await ringOf(t, 100), await ringOf(t, 100)];
  await sign(long);
  const { id, sequence, time, previous, ...entry } = auditOf(long)[0];
  long.workspace.ring.transaction(() => {
    for (let count = 1; count < 100_000; count++)
      long.workspace.gate.audit.append({ ...entry, summary: 'An earlier signature' });
  });
  long.workspace.ring.scrub();

  const [many, few, busy, idle] = [
    await launchUnlocked(t, huge),
    await launchUnlocked(t, small),
    await launchUnlocked(t, long),
    await launchUnlocked(t, empty),
  ];
  const [shown] = await compare(7, openPage(many, 'Certificates', 'server-'));
  remark(`The window then shows their list in ${Math.round(shown)} ms`);

  for (const { goTo, page } of [many, few])
    await goTo('Certificates').then(() =>
      page.getByRole('option').first().waitFor({ state: 'attached' }),
    );
  for (const kind of ['search', 'scroll']) {
    const [figure, baseline] = await compare(7, respond(many.page, kind), respond(few.page, kind));
    report(`${kind === 'search' ? 'Search' : 'Scroll'} in 10,000 items, against 100`, {
      figure,
      baseline,
      atMost: 2,
    });
  }
  const [full, none] = await compare(
    15,
    openPage(busy, 'Activity', 'An earlier signature'),
    openPage(idle, 'Activity', 'Nothing has happened'),
  );
  report('Open a log of 100,000 entries, against an empty one', {
    figure: full,
    baseline: none,
    atMost: 2,
  });

  const alsoEmpty = await ringOf(t, 100);
  for (const [work, name] of [
    [unlock, 'Unlock'],
    [sign, 'Sign'],
  ]) {
    const [figure, baseline, control] = await compare(
      501,
      ...[long, empty, alsoEmpty].map((context) => timed(() => work(context))),
    );
    report(`${name} with 100,000 audit entries, against none`, { figure, baseline, atMost: 1.2 });
    remark(`Two rings that both start with no entries: ${(control / baseline).toFixed(2)}×`);
  }
});
