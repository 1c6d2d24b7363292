import { Notification } from 'electron';
import { visible } from '../app/formats/display.ts';

export function notify(
  title: string,
  body: string,
  { silent = false, onClick = () => {} } = {},
): void {
  if (!Notification.isSupported()) return;
  // Some Linux notification servers read the body as markup.
  const plain =
    process.platform === 'linux'
      ? visible(body).replaceAll('<', '‹').replaceAll('>', '›')
      : visible(body);
  new Notification({ title: visible(title), body: plain, silent }).on('click', onClick).show();
}
