import { resolve } from 'node:path';
import { Option } from '@commander-js/extra-typings';
import { counted } from '../../../formats/display.ts';
import { obtainPin } from '../../../terminal/approver.ts';
import { examples, type Register } from '../../../terminal/arguments.ts';
import type { Invocation } from '../../../terminal/invocation.ts';
import { generateCommand, printGenerated, printImported } from '../../../terminal/items.ts';
import { err, out } from '../../../terminal/output.ts';
import type { TokenRow } from '../access.ts';
import * as tokens from '../operations/index.ts';

const TRIES = { full: 'ok', low: 'few tries left', last: 'last try', none: 'locked' };

const tokenOption = () =>
  new Option('--token <token>', 'its serial number or label, if several are connected');
const moduleOption = () =>
  new Option('--module <path>', 'load this PKCS#11 module in place of the known ones');
const officerOption = () =>
  new Option('--officer', 'log in as the security officer: on a YubiKey, with its management key');

/** Without what only a prompt for the PIN needs. */
const plainToken = ({ pin, officerPin, loggedIn, ...token }: TokenRow) => token;

async function pinFor(cli: Invocation, token: TokenRow, officer = false) {
  const request = officer ? token.officerPin : token.pin;
  // The operation reports a locked PIN, and nobody should be asked for one first.
  const isLocked = (officer ? token.officerTries : token.tries) === 'none';
  return request && !isLocked ? obtainPin(request, cli.signal) : undefined;
}

/** Unlocks the ring, settles which token is meant, and gets its PIN. */
async function reach(
  cli: Invocation,
  { token, module, officer }: { token?: string; module?: string; officer?: boolean },
) {
  const context = await cli.unlock();
  const found = await tokens.findToken(context, { token, module });
  return { context, access: { token: found.id, module, pin: await pinFor(cli, found, officer) } };
}

const registerModules: Register = (parent, cli) => {
  const module = parent.command('module').description('choose which PKCS#11 modules may be loaded');

  module
    .command('list')
    .description('list the usual modules that are installed, and those that you have added')
    .action(async () =>
      cli.show(await tokens.listTokenModules(await cli.unlock(), {}), ({ modules, obstacle }) => {
        if (obstacle) err.warning(obstacle);
        out.table(
          ['NAME', 'SOURCE', 'PATH'],
          modules.map(({ name, source, path }) => [name, source, path]),
          'No module was found. Add one with "countersign token module add".',
        );
      }),
    );

  module
    .command('add')
    .description('load a module, which runs its code, and remember it')
    .argument('<path>')
    .action(async (file) =>
      cli.show(await tokens.addTokenModule(await cli.unlock(), { file }), (added) => {
        const what =
          added.source === 'usual'
            ? `${added.path} is found without being added, and`
            : `Added ${added.path}, which`;
        out.line(`${what} shows ${counted(added.tokens, 'token')}.`);
      }),
    );

  module
    .command('remove')
    .description('stop loading a module that you added')
    .argument('<path>')
    .action(async (path) =>
      cli.show(await tokens.removeTokenModule(await cli.unlock(), { path: resolve(path) }), () =>
        out.line(`Removed ${path}.`),
      ),
    );
};

export const register: Register = (program, cli) => {
  const token = program
    .command('token')
    .description('use keys on a smart card, YubiKey or HSM')
    .addHelpText('afterAll', '\nA PIN comes from a hidden prompt, or from COUNTERSIGN_PIN.')
    .addHelpText(
      'afterAll',
      examples(
        'token list',
        'token generate --type rsa2048 --label "Release key"',
        'token import --token Release',
        'token write-certificate "Release key"',
      ),
    );

  token
    .command('list')
    .description('list the connected tokens')
    .addOption(moduleOption())
    .action(async (options) => {
      const found = await tokens.listTokens(await cli.unlock(), options);
      for (const problem of found.problems) err.warning(problem);
      cli.show({ ...found, tokens: found.tokens.map(plainToken) }, ({ tokens: rows }) => {
        out.table(
          ['SERIAL', 'LABEL', 'MODEL', 'MODULE', 'PIN'],
          rows.map((row) => [row.serial, row.label, row.model, row.module.name, TRIES[row.tries]]),
          'No token was found. "countersign token module list" shows where it looked.',
        );
      });
    });

  token
    .command('show')
    .description("list a token's keys and certificates")
    .addOption(tokenOption())
    .addOption(moduleOption())
    .action(async (options) => {
      const { context, access } = await reach(cli, options);
      const contents = await tokens.readToken(context, access);
      cli.show(
        { ...contents, token: plainToken(contents.token) },
        ({ keys, certificates, skipped }) => {
          for (const sentence of skipped) err.warning(sentence);
          const rows = [
            ...keys.map((key) => ({
              ...key,
              kind: `${key.typeName} key${key.pinForEachUse ? ', PIN for each use' : ''}`,
            })),
            ...certificates.map((row) => ({ ...row, kind: 'certificate', label: row.subject })),
          ];
          out.table(
            ['OBJECT ID', 'KIND', 'IN RING', 'LABEL'],
            rows.map((row) => [row.objectId, row.kind, row.inRing ? 'yes' : 'no', row.label]),
            'The token has no keys or certificates.',
          );
        },
      );
    });

  token
    .command('import')
    .description("add a token's keys, by reference, and its certificates to the ring")
    .argument('[objects...]', 'object ids or labels; without any, everything')
    .addOption(tokenOption())
    .addOption(moduleOption())
    .action(async (objects, options) => {
      const { context, access } = await reach(cli, options);
      const only = objects.length > 0 ? objects : undefined;
      const imported = await tokens.importFromToken(context, { ...access, only });
      for (const sentence of imported.skipped) err.warning(sentence);
      cli.show(imported, ({ keys, certificates }) => printImported([...keys, ...certificates]));
    });

  generateCommand(token)
    .description('make a key on a token, which it never leaves')

    .option('--object-id <hex>', 'its CKA_ID, which on a card picks the slot (default: random)')
    .addOption(tokenOption())
    .addOption(moduleOption())
    .addOption(officerOption())
    .action(async (options) => {
      const { context, access } = await reach(cli, options);
      cli.show(await tokens.generateOnToken(context, { ...options, ...access }), printGenerated);
    });

  token
    .command('write-certificate')
    .description('put a certificate on the token that holds its key; --force replaces another')
    .argument('<item>', 'a certificate in the ring, or a key for its best certificate')
    .addOption(officerOption())
    .action(async (item, { officer }) => {
      const context = await cli.unlock();
      const plan = await tokens.planTokenCertificate(context, { item });
      const pin = await pinFor(cli, plan.token, officer);
      const input = { item: plan.certificate.id, pin, officer, replace: cli.options.force };
      cli.show(await tokens.writeTokenCertificate(context, input), ({ written, label, token }) =>
        out.line(
          written
            ? `Wrote "${label}" to the token "${token}".`
            : `The token "${token}" has "${label}" already.`,
        ),
      );
    });

  registerModules(token, cli);
};
