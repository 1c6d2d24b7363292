/** Lets the keyboard reach a region while it scrolls and holds no control to scroll it by. For `{@attach}`. */
export function reachable(region: HTMLElement): () => void {
  function update(): void {
    const isStuck =
      region.scrollHeight > region.clientHeight &&
      !region.querySelector('button:enabled, input, select, textarea, summary, [tabindex]');
    if (isStuck) region.tabIndex = 0;
    else region.removeAttribute('tabindex');
  }
  const [sizes, contents] = [new ResizeObserver(update), new MutationObserver(update)];
  sizes.observe(region);
  contents.observe(region, { childList: true, subtree: true });
  return () => [sizes, contents].forEach((observer) => observer.disconnect());
}
