const GAP = 4;
const MARGIN = 8;

const within = (wanted: number, most: number) => Math.max(Math.min(wanted, most - MARGIN), MARGIN);

/**
 * Puts `menu` under `button`, or over it, or else wherever keeps it all in the window. CSS anchor
 * positioning cannot promise that, since it only tries a few fixed places.
 */
export function placeMenu(menu: HTMLElement, button: HTMLElement): void {
  const { top, right, bottom } = button.getBoundingClientRect();
  const { width, height } = menu.getBoundingClientRect();
  const [below, above] = [bottom + GAP, top - GAP - height];
  const goesAbove = below + height > innerHeight - MARGIN && above >= MARGIN;
  menu.style.top = `${within(goesAbove ? above : below, innerHeight - height)}px`;
  menu.style.left = `${within(right - width, innerWidth - width)}px`;
}
