// Entitlements in plain words. Each phrase follows "may".

const SECURITY = 'com.apple.security.';

/** Each gives up part of what the hardened runtime protects. Compiling code is not among them, since every browser engine must. */
const WEAKENING: Record<string, string> = {
  'cs.disable-library-validation': 'load unsigned libraries',
  'cs.allow-unsigned-executable-memory': 'run unsigned code from memory',
  'cs.disable-executable-page-protection': 'change its own code as it runs',
  'cs.allow-dyld-environment-variables': 'have libraries injected through the environment',
  'cs.debugger': 'debug other programs',
  'get-task-allow': 'be debugged by other programs',
};

const OF_SECURITY: Record<string, string> = {
  ...WEAKENING,
  'cs.allow-jit': 'compile code as it runs',
  'device.camera': 'use the camera',
  'device.audio-input': 'record audio',
  'device.microphone': 'use the microphone',
  'device.bluetooth': 'use Bluetooth',
  'device.usb': 'use USB devices',
  'device.serial': 'use serial ports',
  'device.print': 'use printers',
  print: 'print',
  'personal-information.location': 'know where the computer is',
  'personal-information.addressbook': 'read and change contacts',
  'personal-information.calendars': 'read and change calendars',
  'personal-information.photos-library': 'read and change the photo library',
  'automation.apple-events': 'control other apps',
  'app-sandbox': 'run in the sandbox',
  inherit: "share its parent's sandbox",
  'application-groups': "share data with the team's other apps",
  'network.client': 'connect to the network',
  'network.server': 'accept connections',
  'files.user-selected.read-only': 'read files that the user picks',
  'files.user-selected.read-write': 'change files that the user picks',
  'files.downloads.read-only': 'read the Downloads folder',
  'files.downloads.read-write': 'change the Downloads folder',
  'files.bookmarks.app-scope': 'keep its access to files',
  virtualization: 'run virtual machines',
  hypervisor: 'use the hypervisor',
  smartcard: 'use smart cards',
};

const WORDS = new Map([
  ...Object.entries(OF_SECURITY).map(([name, words]) => [SECURITY + name, words] as const),
  ['get-task-allow', 'be debugged by other programs'],
  ['keychain-access-groups', "share keychain items with the team's other apps"],
  ['com.apple.application-identifier', 'act under an App ID'],
  ['com.apple.developer.team-identifier', 'act for a team'],
  ['com.apple.developer.aps-environment', 'receive push notifications'],
  ['com.apple.developer.associated-domains', 'open links to its web sites'],
  ['com.apple.developer.system-extension.install', 'install system extensions'],
  ['com.apple.developer.networking.networkextension', 'filter or tunnel network traffic'],
  ['com.apple.developer.endpoint-security.client', 'watch all that other programs do'],
]);

export const wordsFor = (name: string): string => WORDS.get(name) ?? `use the entitlement ${name}`;

export const weakensRuntime = (name: string): boolean =>
  name === 'get-task-allow' ||
  (name.startsWith(SECURITY) && Object.hasOwn(WEAKENING, name.slice(SECURITY.length)));

export const hasWords = (name: string): boolean => WORDS.has(name);
