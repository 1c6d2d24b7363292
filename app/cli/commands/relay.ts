import { startRelay } from '../../relay/server.ts';
import { aborted } from '../../waiting.ts';
import { examples, type Register, wholeNumber } from '../arguments.ts';
import { out } from '../output.ts';

export const register: Register = (program, cli) => {
  program
    .command('relay')
    .description('run a relay for remote signing; needs no ring')
    .option('--host <address>', 'the address to listen on', '127.0.0.1')
    .option('--port <n>', '0 picks a free one', wholeNumber(0, 65_535), 7464)
    .option('--motd <text>', 'a message that clients show')
    .addHelpText('after', examples('relay --port 7464'))
    .action(async (options) => {
      const relay = await startRelay(options);
      if (cli.options.json) out.json({ url: relay.url }, { compact: true });
      else out.line(`Listening on ${relay.url}`);
      await aborted(cli.signal);
      await relay.close();
    });
};
