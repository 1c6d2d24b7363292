import { examples, type Register } from '../../../terminal/arguments.ts';
import { registerCa } from './ca.ts';
import { registerRequests } from './requests.ts';
import { registerTrust } from './trust.ts';

export const register: Register = (program, cli) => {
  const group = program
    .command('ndn')
    .description('request NDN certificates, or be an NDNCERT CA')
    .addHelpText(
      'afterAll',
      examples(
        'ndn ca create /example',
        'ndn ca serve --listen tcp://127.0.0.1:6363',
        'ndn request /example/laptop --ca /example --connect tcp://127.0.0.1:6363',
        'ndn renew /example/laptop',
      ),
    );
  registerRequests(group, cli);
  registerTrust(group, cli);
  registerCa(group, cli);
};
