// All that the CLI prints goes through here, so that no outside text can command the terminal.
import { type Fact, grouped, visible, visibleLines } from '../formats/display.ts';
import { writeJson } from '../formats/json.ts';

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 };
export type Style = keyof typeof STYLES;

const MAX_CELL_WIDTH = 60;

/** Times are printed as they are typed, in UTC. */
export function timeOf(rfc3339: string): string {
  return rfc3339.replace('T', ' ').replace(/(\.\d+)?Z$/, ' UTC');
}

export function dayOf(rfc3339: string | undefined): string | undefined {
  return rfc3339?.slice(0, 10);
}

function clipped(text: string, width: number): string {
  return text.length > width ? `${text.slice(0, width - 1)}…` : text;
}

function factValue({ value, style }: Fact): string {
  if (style === 'hash') return grouped(value);
  return style === 'time' ? timeOf(value) : value;
}

interface Link {
  name: string;
  isAnchor: boolean;
  problems: string[];
  notes?: string[];
}

let isStatusShown = false;

/** Call before anything else is written to the terminal. */
export function clearStatus(): void {
  if (isStatusShown) process.stderr.write('\r\x1b[K');
  isStatusShown = false;
}

/** Says what slow thing is happening, on a line that the next output replaces. Only a person sees it. */
export function showStatus(text: string): void {
  const { isTTY, columns } = process.stderr;
  if (!isTTY) return;
  if (process.env.TERM === 'dumb') return err.line(text);
  clearStatus();
  // A line that wrapped could not be cleared.
  process.stderr.write(clipped(visible(text), (columns || 80) - 1));
  isStatusShown = true;
}

export class Printer {
  readonly #stream: NodeJS.WriteStream;

  constructor(stream: NodeJS.WriteStream) {
    this.#stream = stream;
  }

  /** One line, whatever `text` holds. */
  line(text = '', style?: Style): void {
    this.#write(`${this.#styled(visible(text), style)}\n`);
  }

  /** A text with lines of its own, such as a command to copy. */
  block(text: string): void {
    this.#write(`${visibleLines(text).replace(/\n$/, '')}\n`);
  }

  warning(text: string): void {
    this.line(`Warning: ${text}`, 'yellow');
  }

  facts(facts: Fact[], indent = '  '): void {
    const width = Math.max(0, ...facts.map(({ label }) => visible(label).length));
    for (const fact of facts) {
      const remarks = [fact.note, fact.claimed && 'claimed, not proven'].filter(Boolean).join('; ');
      const label = this.#styled(visible(fact.label).padEnd(width), 'dim');
      this.#write(
        `${indent}${label}  ${visible(factValue(fact))}${remarks && this.#styled(` (${visible(remarks)})`, 'dim')}\n`,
      );
    }
  }

  /** With no rows, it prints `whenEmpty` if there is one, and no heading. */
  table(head: string[], rows: (string | undefined)[][], whenEmpty?: string): void {
    if (rows.length === 0) return whenEmpty === undefined ? undefined : this.line(whenEmpty);

    const last = head.length - 1;
    const cells = [head, ...rows].map((row) =>
      row.map((cell = '', column) =>
        column === last ? visible(cell) : clipped(visible(cell), MAX_CELL_WIDTH),
      ),
    );
    const widths = head.map((_, column) =>
      cells.reduce((width, row) => Math.max(width, row[column]?.length ?? 0), 0),
    );
    const lines = cells.map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    );
    this.#write(
      `${lines.map((line, index) => (index === 0 ? this.#styled(line, 'dim') : line)).join('\n')}\n`,
    );
  }

  /** Certificates from the topmost issuer down, each under the one that signed it. */
  chain(links: Link[]): void {
    for (const [depth, { name, isAnchor, problems, notes = [] }] of links.entries()) {
      const indent = '   '.repeat(depth);
      const branch = depth > 0 ? `${indent.slice(3)}└─ ` : '';
      this.line(`${branch}${name}${isAnchor ? ' (trust anchor)' : ''}`, 'bold');
      for (const problem of problems) this.line(`${indent}Problem: ${problem}`, 'red');
      for (const note of notes) this.line(`${indent}Note: ${note}`, 'dim');
    }
  }

  json(value: unknown, options?: { compact: boolean }): void {
    this.#write(`${writeJson(value ?? {}, options)}\n`);
  }

  #write(text: string): void {
    clearStatus();
    this.#stream.write(text);
  }

  #styled(text: string, style: Style | undefined): string {
    const coloured =
      style && this.#stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
    return coloured ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text;
  }
}

/** Results. */
export const out = new Printer(process.stdout);
/** Progress, questions and errors. */
export const err = new Printer(process.stderr);
