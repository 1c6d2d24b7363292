/** Tags as people type them: between commas, with or without a #. */
export function parseTags(text: string): string[] {
  return text
    .split(',')
    .map((tag) => tag.trim().replace(/^#/, ''))
    .filter(Boolean);
}
