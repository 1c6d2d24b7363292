// How a build says what it is doing: on one changing line in a terminal, and in plain lines elsewhere.
import { counted } from '../../../formats/display.ts';
import { clearStatus, err, showStatus } from '../../../terminal/output.ts';
import type { Report } from '../build/planning.ts';

/** Some CI services end a job that prints nothing for ten minutes. */
const SIGN_OF_LIFE_MS = 60_000;

export function buildLog(): Report & { close(): void } {
  const isLive = process.stderr.isTTY && process.env.TERM !== 'dumb';
  let [step, detail, lastNote, since] = ['', '', '', Date.now()];

  function show(): void {
    const seconds = Math.round((Date.now() - since) / 1000);
    const clock = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`;
    const text = `${step}…${detail && ` ${detail}`}`;
    if (isLive) showStatus(`${clock} ${text}`);
    else if (seconds < 30) err.line(text);
    else err.line(`${text} (${counted(Math.round(seconds / 60), 'minute')} so far)`);
  }
  const timer = setInterval(() => step && show(), isLive ? 200 : SIGN_OF_LIFE_MS).unref();

  return {
    step(text) {
      [step, detail, since] = [text, '', Date.now()];
      timer.refresh();
      show();
    },
    progress: (text) => void (detail = text),
    note(text) {
      if (text !== lastNote) err.line((lastNote = text));
    },
    close() {
      clearInterval(timer);
      clearStatus();
    },
  };
}
