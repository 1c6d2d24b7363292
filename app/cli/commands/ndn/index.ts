import { examples, type Register } from '../../arguments.ts';
import { registerAnchors } from './anchors.ts';
import { registerCa } from './ca.ts';
import { registerRequests } from './requests.ts';

export const register: Register = (program, cli) => {
  const group = program
    .command('ndn')
    .description('request NDN certificates, or be an NDNCERT CA')
    .addHelpText(
      'after',
      examples(
        'ndn ca create /example',
        'ndn ca serve --listen tcp://127.0.0.1:6363',
        'ndn request /example/laptop --ca /example --connect tcp://127.0.0.1:6363',
        'ndn renew /example/laptop',
      ),
    );
  registerRequests(group, cli);
  registerAnchors(group, cli);
  registerCa(group, cli);
};
