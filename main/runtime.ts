/** Users get a current Electron. This one is only ever the third party's copy that the build falls back on. */
const FALLBACK_VERSION = '33.2.1';

/** For the About box and the settings page. */
export function describeRuntime(): string {
  const { electron } = process.versions;
  return electron === FALLBACK_VERSION
    ? `Runs on the fallback runtime: Electron ${electron}, which is old and not from Electron's makers.`
    : `Runs on Electron ${electron}.`;
}
