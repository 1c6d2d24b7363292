// What to put in a build so that it asks for its signatures. The window and the CLI both show these.
import { PAIRING_VARIABLE } from '../../formats/pairing-token.ts';

export interface Step {
  id: string;
  label: string;
  /** Where the pairing's token goes. */
  secret: string;
  /** Where the text goes. */
  place: string;
  text: string;
}

export const PREREQUISITES =
  'The build machine needs Node.js, and rcodesign for Apple formats. It can do without the app: copy the one file countersign-sign.cjs there and write "node countersign-sign.cjs" in place of "countersign sign", or install its npm tarball and write "countersign-sign".';

const COMMAND = 'countersign sign dist/Example.app';

export function buildSteps(): Step[] {
  return [
    {
      id: 'github',
      label: 'GitHub Actions',
      secret: `Keep the token as the repository secret ${PAIRING_VARIABLE}.`,
      place: 'Add this to the workflow, after the step that builds.',
      text: [
        '- name: Sign with Countersign',
        '  env:',
        `    ${PAIRING_VARIABLE}: \${{ secrets.${PAIRING_VARIABLE} }}`,
        `  run: ${COMMAND}`,
      ].join('\n'),
    },
    {
      id: 'gitlab',
      label: 'GitLab',
      secret: `Keep the token as the masked, protected CI/CD variable ${PAIRING_VARIABLE}.`,
      place: 'Add this to .gitlab-ci.yml, where the job "build" has dist/ among its artifacts.',
      text: [
        'sign:',
        '  stage: deploy',
        '  needs: [build]',
        '  script:',
        `    - ${COMMAND}`,
        '  artifacts:',
        '    paths: [dist/]',
      ].join('\n'),
    },
    {
      id: 'shell',
      label: 'Shell',
      secret: `Have the build's secret store put the token in the variable ${PAIRING_VARIABLE}.`,
      place: 'Run this once the app is built. It signs in place.',
      text: COMMAND,
    },
  ];
}
