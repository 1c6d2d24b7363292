import { fromBase64, toBase64 } from '../crypto/bytes.ts';
import { Damaged, LimitExceeded } from '../errors.ts';
import { unescapeLines, withoutSpace } from './text.ts';

const MAX_BLOCKS = 20_000;

export interface PemBlock {
  label: string;
  headers: Record<string, string>;
  bytes: Uint8Array;
}

/** A block that could not be read. The others in its file are still good. */
interface BrokenPemBlock {
  label: string;
  error: Damaged;
}

export type ScannedBlock = PemBlock | BrokenPemBlock;

// Word processors turn runs of hyphens into dashes, and a re-wrapped text can break inside a label.
const MARKER = /[-\u2010-\u2015]{2,5} ?(BEGIN|END)\s([A-Z0-9#.\s]{1,64}?) ?[-\u2010-\u2015]{2,5}/g;

function readBody(label: string, body: string): ScannedBlock {
  const headers: Record<string, string> = {};
  const digits = body
    // The lines may have been quoted in a mail, or as strings in a program.
    .replace(/"[\s+,]{0,80}"/g, '')
    .replace(/^[ \t>"]+/gm, '')
    // These two values hold no space, so they can be found even where the lines were joined.
    .replace(/(Proc-Type|DEK-Info):\s{0,8}([\w-]+, ?\w+)/g, (_, name: string, value: string) => {
      headers[name] = value;
      return '';
    })
    .replace(/^[ \t]*([\w-]{1,64}):(.*)$/gm, (_, name: string, value: string) => {
      headers[name] = value.trim();
      return '';
    });

  const bytes = fromBase64(withoutSpace(digits));
  if (bytes?.length) return { label, headers, bytes };
  return {
    label,
    error: new Damaged(`The ${label} block is damaged: its content is not valid base64.`),
  };
}

const isCommentedOut = (text: string, index: number) =>
  /(^|\n)[ \t]*#+[ \t]*$/.test(text.slice(Math.max(index - 40, 0), index));

/** Finds the PEM blocks (RFC 7468) in a text, whatever surrounds them and however their lines were mangled. */
export function scanPem(rawText: string): ScannedBlock[] {
  const text = unescapeLines(rawText);
  const blocks: ScannedBlock[] = [];
  let open: { label: string; start: number } | undefined;
  const unfinished = (label: string, missing: string) => ({
    label,
    error: new Damaged(`The ${label} block is cut short: its ${missing} line is missing.`),
  });

  for (const marker of text.matchAll(MARKER)) {
    if (isCommentedOut(text, marker.index)) continue;
    const label = (marker[2] ?? '').trim().replace(/\s+/g, ' ');
    if (marker[1] === 'END' && open?.label === label) {
      blocks.push(readBody(label, text.slice(open.start, marker.index)));
    } else if (open) {
      blocks.push(unfinished(open.label, 'END'));
    } else if (marker[1] === 'END') {
      blocks.push(unfinished(label, 'BEGIN'));
    }
    open = marker[1] === 'BEGIN' ? { label, start: marker.index + marker[0].length } : undefined;
    if (blocks.length > MAX_BLOCKS)
      throw new LimitExceeded(
        `This file has more than ${MAX_BLOCKS} PEM blocks, which is the limit.`,
      );
  }
  if (open) blocks.push(unfinished(open.label, 'END'));
  return blocks;
}

/** The blocks that carry one of `labels`. A broken one is an error. */
export function blocksLabelled(blocks: ScannedBlock[], ...labels: string[]): PemBlock[] {
  return blocks
    .filter((block) => labels.includes(block.label))
    .map((block) => {
      if ('error' in block) throw block.error;
      return block;
    });
}

export function readPem(text: string, ...labels: string[]): PemBlock[] {
  return blocksLabelled(scanPem(text), ...labels);
}

export function writePem(label: string, bytes: Uint8Array, lineLength = 64): string {
  const lines = toBase64(bytes).match(new RegExp(`.{1,${lineLength}}`, 'g')) ?? [];
  return [`-----BEGIN ${label}-----`, ...lines, `-----END ${label}-----`, ''].join('\n');
}
