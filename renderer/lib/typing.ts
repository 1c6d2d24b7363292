// Lists as people type them into one field.

export const linesOf = (text: string): string[] =>
  text.split('\n').filter((line) => line.trim() !== '');

export const commaList = (text: string): string[] =>
  text
    .split(',')
    .map((part) => part.trim())
    .filter(Boolean);

/** A tag may be written with its #. */
export const parseTags = (text: string): string[] =>
  commaList(text)
    .map((tag) => tag.replace(/^#/, ''))
    .filter(Boolean);
