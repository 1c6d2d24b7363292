// The text of an RTF document, which is what TextEdit and WordPad save unless told otherwise.

const TOKEN = /\\([a-z]{1,32})(-?\d{1,10})? ?|\\'([\da-f]{2})|\\(.)|([{}])|[^\\{}\n]+/gis;
const NOT_TEXT = ['*', 'fonttbl', 'colortbl', 'stylesheet', 'info', 'pict'];
const CHARACTERS = new Map([
  ...['par', 'line', 'cell', 'row', 'page', '\n'].map((word) => [word, '\n'] as const),
  ...['\\', '{', '}'].map((symbol) => [symbol, symbol] as const),
  ['tab', ' '],
  ['~', ' '],
  ['_', '-'],
  ['endash', '\u2013'],
  ['emdash', '\u2014'],
]);
const CODE_PAGE_DASHES: Record<string, string> = { '96': '\u2013', '97': '\u2014' };

export function textOfRtf(source: string): string {
  let [text, depth, hiddenFrom] = ['', 0, Infinity];
  // A Unicode character is followed by stand-ins for older readers, as many as \uc says.
  let [standIns, toSkip] = [1, 0];
  for (const [token, word, number, hex, symbol, brace] of source.matchAll(TOKEN)) {
    const control = word ?? symbol;
    if (brace) {
      depth += brace === '{' ? 1 : -1;
      if (depth < hiddenFrom) hiddenFrom = Infinity;
    } else if (depth >= hiddenFrom) {
      continue;
    } else if (control === undefined) {
      const run = hex ? (CODE_PAGE_DASHES[hex] ?? String.fromCharCode(parseInt(hex, 16))) : token;
      text += run.slice(toSkip);
      toSkip = Math.max(toSkip - run.length, 0);
    } else if (NOT_TEXT.includes(control)) {
      hiddenFrom = depth;
    } else if (control === 'uc') {
      standIns = Number(number ?? 1);
    } else if (control === 'u') {
      [text, toSkip] = [text + String.fromCharCode(Number(number)), standIns];
    } else {
      text += CHARACTERS.get(control) ?? '';
    }
  }
  return text;
}
