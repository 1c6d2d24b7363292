// Colours KeyNote text as it is typed. It only guesses; the parser in the main process decides.
import { visibleLines } from '../../app/formats/display.ts';
import type { Problem } from './forms.ts';

interface Piece {
  text: string;
  /** Absent for plain text. */
  kind?: string | undefined;
}

const TOKEN = new RegExp(
  [
    /(?<remark>(?<=^comment:).*(?:\n[ \t#].*)*|#.*)/,
    /(?<label>^[a-z-]+:)/,
    /(?<string>"(?:[^"\\\n]|\\[^])*"?)/,
    /(?<number>\d+-of|\d+(?:\.\d+)?|\b(?:true|false)\b)/,
    /\w+|[^]/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'gimu',
);

function offsetOf(lines: string[], { line, column }: Problem): number {
  const before = lines.slice(0, line - 1).reduce((sum, { length }) => sum + length + 1, 0);
  return before + [...(lines[line - 1] ?? '')].slice(0, column - 1).join('').length;
}

/** The pieces join up to `text` and a last line end, which keeps an empty last line as tall as the textarea's. */
export function highlight(text: string, problems: Problem[]): Piece[] {
  const lines = text.split('\n');
  // A mistake at the end of a line has nothing under it, so the character before it is marked.
  const mistakes = problems
    .map((problem) => offsetOf(lines, problem))
    .map((offset) => ((text[offset] ?? '\n') === '\n' ? offset - 1 : offset));

  const pieces: Piece[] = [];
  for (const { 0: token, index, groups = {} } of `${text}\n`.matchAll(TOKEN)) {
    const isWrong = mistakes.some((offset) => offset >= index && offset < index + token.length);
    const kind =
      isWrong || visibleLines(token) !== token
        ? 'mistake'
        : Object.keys(groups).find((name) => groups[name] !== undefined);
    const last = pieces.at(-1);
    if (last && last.kind === kind) last.text += token;
    else pieces.push({ text: token, kind });
  }
  return pieces;
}

export const placeOf = (text: string, problem: Problem): number =>
  offsetOf(text.split('\n'), problem);
