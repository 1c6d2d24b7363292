// Writes CSV (RFC 4180) that a spreadsheet shows as text and never runs.
import { visible } from '../../../formats/display.ts';

/** Without it, Excel reads UTF-8 as the system's code page. */
export const BYTE_ORDER_MARK = '\ufeff';

/**
 * What starts a formula, with its full-width form. A spreadsheet that splits on another separator than
 * ours pays no heed to our quotes, so a cell may also start after any separator.
 */
const FORMULA_START = /(^|[,;])(?=[\s"]*[=+\-@＝＋－＠])/g;

function cell(text: string): string {
  return `"${visible(text).replace(FORMULA_START, "$1'").replaceAll('"', '""')}"`;
}

export function csvRow(cells: (string | undefined)[]): string {
  return `${cells.map((text) => (text ? cell(text) : '')).join(',')}\r\n`;
}
