// Matches by running every path through the pattern in step (a Pike machine). The time is at most
// the pattern's size times the text's length, whatever a credential's author writes.
import { invalidPattern, parsePattern, type Pattern } from './regex-syntax.ts';

const MAX_PATTERN_BYTES = 8192;
const MAX_PARTS = 20_000;
/** What a byte of a pattern and a step of a thread are charged, in rough proportion to their time. */
const PARSING_WORK = 4;
const STEP_WORK = 3;
const MAX_CACHED_PARTS = 100_000;

type State =
  | { kind: 'match' }
  | { kind: 'byte'; accepts(byte: string): boolean; next: State }
  | { kind: 'anchor'; holds(before: string, after: string): boolean; next: State }
  | { kind: 'mark'; slot: number; next: State }
  /** The first is preferred. */
  | { kind: 'fork'; branches: State[] };

/** Where groups began and ended, latest first. Threads share their tails, so a mark costs one step. */
interface Marks {
  slot: number;
  position: number;
  earlier: Marks | undefined;
}

interface Thread {
  state: State;
  start: number;
  marks: Marks | undefined;
}

interface Machine {
  entry: State;
  groups: number;
  size: number;
}

function build(source: string): Machine {
  if (source.length > MAX_PATTERN_BYTES)
    throw invalidPattern(`it is longer than the limit of ${MAX_PATTERN_BYTES} bytes`);
  let size = source.length;

  function link(pattern: Pattern, next: State): State {
    if (++size > MAX_PARTS)
      throw invalidPattern(`written out, it has more than the limit of ${MAX_PARTS} parts`);
    switch (pattern.kind) {
      case 'byte':
      case 'anchor':
        return { ...pattern, next };
      case 'sequence':
        return pattern.parts.reduceRight((after: State, part) => link(part, after), next);
      case 'choice':
        return { kind: 'fork', branches: pattern.parts.map((part) => link(part, next)) };
      case 'group': {
        const slot = 2 * pattern.index;
        const close: State = { kind: 'mark', slot: slot + 1, next };
        return { kind: 'mark', slot, next: link(pattern.inner, close) };
      }
      case 'repeat': {
        const { least, most, inner } = pattern;
        let state = next;
        if (most === Infinity) {
          const branches: State[] = [];
          state = { kind: 'fork', branches };
          branches.push(link(inner, state), next);
        } else {
          for (let count = least; count < most; count++)
            state = { kind: 'fork', branches: [link(inner, state), next] };
        }
        for (let count = 0; count < least; count++) state = link(inner, state);
        return state;
      }
    }
  }

  const { pattern, groups } = parsePattern(source);
  return { entry: link(pattern, { kind: 'match' }), groups, size };
}

const machines = new Map<string, Machine>();
let cachedParts = 0;

function machineFor(source: string): Machine {
  const known = machines.get(source);
  if (known) return known;
  const machine = build(source);
  if ((cachedParts += machine.size) > MAX_CACHED_PARTS) {
    machines.clear();
    cachedParts = machine.size;
  }
  machines.set(source, machine);
  return machine;
}

function capturesOf({ marks }: Thread, groups: number, text: string): string[] {
  const positions = new Map<number, number>();
  for (let mark = marks; mark; mark = mark.earlier)
    if (!positions.has(mark.slot)) positions.set(mark.slot, mark.position);
  return Array.from({ length: groups }, (_, index) =>
    text.slice(positions.get(2 * index) ?? 0, positions.get(2 * index + 1) ?? 0),
  );
}

/**
 * The groups of the leftmost, longest match, or undefined if there is none. Among ways to match the
 * same stretch, earlier alternatives win, as in glibc. `spend` may throw to stop the work.
 */
export function matchPattern(
  source: string,
  text: string,
  spend: (work: number) => void,
): string[] | undefined {
  // Paid first and refunded, so that patterns which are refused for their size are not free.
  spend(MAX_PARTS);
  const { entry, groups, size } = machineFor(source);
  spend(size + source.length * PARSING_WORK - MAX_PARTS);

  const visitedAt = new Map<State, number>();
  let best: Thread | undefined;
  let waiting: Thread[] = [];

  for (let position = 0; position <= text.length && (!best || waiting.length > 0); position++) {
    const [before, byte] = [text.charAt(position - 1), text.charAt(position)];
    if (!best) waiting.push({ state: entry, start: position, marks: undefined });
    const stack = waiting.reverse();
    waiting = [];

    for (let thread; (thread = stack.pop());) {
      spend(STEP_WORK);
      const { state, start, marks } = thread;
      if (visitedAt.get(state) === position || (best && start > best.start)) continue;
      visitedAt.set(state, position);

      if (state.kind === 'match') {
        best = thread;
      } else if (state.kind === 'byte') {
        if (byte !== '' && state.accepts(byte)) waiting.push({ state: state.next, start, marks });
      } else if (state.kind === 'anchor') {
        if (state.holds(before, byte)) stack.push({ state: state.next, start, marks });
      } else if (state.kind === 'mark') {
        const marked = { slot: state.slot, position, earlier: marks };
        stack.push({ state: state.next, start, marks: marked });
      } else {
        for (const branch of state.branches.toReversed())
          stack.push({ state: branch, start, marks });
      }
    }
  }
  return best && capturesOf(best, groups, text);
}
