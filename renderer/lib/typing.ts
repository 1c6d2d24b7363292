// Lists as people type them into one field.
import { commaList } from '../../app/formats/display.ts';

export const linesOf = (text: string): string[] =>
  text.split('\n').filter((line) => line.trim() !== '');

/** A tag may be written with its #. */
export const parseTags = (text: string): string[] =>
  commaList(text)
    .map((tag) => tag.replace(/^#/, ''))
    .filter(Boolean);
