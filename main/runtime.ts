import fallback from '../build/setup/fallback.json';

/** For the About box and the settings page. Users get a current Electron, so only the build's fallback has its version. */
export function describeRuntime(): string {
  const { electron } = process.versions;
  return electron === fallback.electron
    ? `Runs on the fallback runtime: Electron ${electron}, which is old and not from Electron's makers.`
    : `Runs on Electron ${electron}.`;
}
