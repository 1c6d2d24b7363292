// A paste or drop event lets its listeners read the text or the file. These listeners run apart from
// the page and before it, and keep such events from it. It gets a `handles` event in their place.
import { ipcRenderer, webUtils } from 'electron';
import { type Arrival, CHANNELS } from './contract.ts';

function onGesture<Type extends keyof WindowEventMap>(
  type: Type,
  listener: (event: WindowEventMap[Type]) => void,
): void {
  window.addEventListener(type, (event) => event.isTrusted && listener(event), { capture: true });
}

const isField = (target: EventTarget | null) =>
  target instanceof HTMLInputElement || target instanceof HTMLTextAreaElement;

const isPasteButton = (target: EventTarget | null) =>
  target instanceof Element && target.closest('button[data-paste]') !== null;

async function receive(by: Arrival['by'], event: Event, data: DataTransfer | null): Promise<void> {
  event.stopImmediatePropagation();
  const { target } = event;
  const paths = [...(data?.files ?? [])].map((file) => webUtils.getPathForFile(file));
  const text = data?.getData('text/plain') ?? '';
  const arrival: Arrival = { by, files: [] };

  if (isField(target) && (by === 'paste' || paths.length === 0)) {
    if (ipcRenderer.sendSync(CHANNELS.fieldText, text) !== true) event.preventDefault();
  } else {
    event.preventDefault();
    arrival.files = await ipcRenderer.invoke(CHANNELS.bring, paths.filter(Boolean), text);
  }
  // An object would not cross into the page's world.
  const detail = JSON.stringify(arrival);
  (target instanceof Node && target.isConnected ? target : window).dispatchEvent(
    new CustomEvent('handles', { detail, bubbles: true, cancelable: true }),
  );
}

export function interceptGestures(): void {
  onGesture('paste', (event) => void receive('paste', event, event.clipboardData));
  onGesture('drop', (event) => void receive('drop', event, event.dataTransfer));

  // A script can cause a trusted click, through a label or a form, but not the press before it.
  let isPressed = false;
  onGesture('mousedown', ({ target }) => (isPressed = isPasteButton(target)));
  onGesture('keydown', ({ target, key }) => {
    isPressed = isPasteButton(target) && (key === 'Enter' || key === ' ');
  });
  onGesture('click', ({ target }) => {
    if (isPressed && isPasteButton(target)) ipcRenderer.send(CHANNELS.pasteButton);
    isPressed = false;
  });

  // `document.open` removes every listener, these too, along with the root element.
  new MutationObserver((changes) => {
    if (changes.some(({ removedNodes }) => removedNodes.length > 0))
      ipcRenderer.send(CHANNELS.rewritten);
  }).observe(document, { childList: true });
}
