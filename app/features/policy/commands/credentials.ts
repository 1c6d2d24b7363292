import { onOrOff, type Register } from '../../../terminal/arguments.ts';
import { dayOf, err, out } from '../../../terminal/output.ts';
import type { Standing } from '../../../workspace/features.ts';
import type { Context } from '../../../workspace/operation.ts';
import type { ItemRow } from '../../../workspace/rows.ts';
import * as policy from '../operations/index.ts';
import { showPolicyCredential } from '../operations/index.ts';

const CHANGES = [
  ['accept', 'let an imported credential count, or renew it', policy.acceptPolicyCredential],
  ['withdraw', 'stop a credential from counting in this key ring', policy.withdrawPolicyCredential],
] as const;

export const registerCredentials: Register = (parent, cli) => {
  parent
    .command('credentials')
    .description('list the KeyNote credentials in the ring, and whether they count')
    .action(async () =>
      cli.show(await policy.listPolicyCredentials(await cli.unlock(), {}), (credentials) => {
        out.table(
          ['ID', 'STANDING', 'EXPIRES', 'SIGNED BY', 'LABEL'],
          credentials.map((row) => [
            row.id,
            row.standing,
            dayOf(row.notAfter),
            row.issuer,
            row.label,
          ]),
          'There are no credentials. Add one with "countersign import".',
        );
        for (const { id, warnings } of credentials)
          for (const warning of warnings) err.warning(`${id}: ${warning}`);
      }),
    );

  for (const [name, description, change] of CHANGES) {
    parent
      .command(name)
      .description(description)
      .argument('<credential>')
      .action(async (item) => {
        const context = await cli.unlock();
        const changed = await change(context, { item, ringPassphrase: await cli.ringPassphrase() });
        if (name === 'accept') for (const warning of changed.warnings) err.warning(warning);
        cli.show(changed, ({ label, sentence, facts }) => {
          out.line(`${label}: ${sentence}`);
          out.facts(facts);
        });
      });
  }

  parent
    .command('weak-hashes')
    .description('show or set whether credentials signed with MD5 or SHA-1 count')
    .argument('[state]', 'on or off', onOrOff)
    .action(async (allowed) => {
      const context = await cli.unlock();
      if (allowed !== undefined) {
        const ringPassphrase = await cli.ringPassphrase();
        await policy.setPolicyWeakHashes(context, { allowed, ringPassphrase });
      }
      const { weakHashes } = await policy.listPolicyRules(context, {});
      cli.show({ weakHashes }, () =>
        out.line(`Credentials signed with MD5 or SHA-1 ${weakHashes ? 'count' : 'do not count'}.`),
      );
    });
};

export async function standingOf(context: Context, { id }: ItemRow): Promise<Standing> {
  const { standing, sentence, warnings } = await showPolicyCredential(context, { item: id });
  for (const warning of warnings) err.warning(warning);
  const facts = [{ label: 'Standing', value: sentence }];
  return { json: { credential: { standing, sentence, warnings } }, facts };
}
