import assert from 'node:assert/strict';
import { parseAssertions } from '../../app/formats/keynote/assertions.ts';
import { readPrincipal } from '../../app/formats/keynote/principals.ts';
import { answerQuery } from '../../app/formats/keynote/query.ts';
import { sourceOfText } from '../../app/formats/keynote/source.ts';

export const parse = (text) => parseAssertions(sourceOfText(text));

/** The answer under `texts`, all of which are trusted and must be sound. */
export function answer(
  texts,
  { requesters = ['ana'], attributes = {}, values = ['no', 'yes'] } = {},
) {
  const { assertions, problems } = parse(texts.join('\n\n'));
  assert.deepEqual(problems, []);
  return answerQuery(assertions, { requesters: requesters.map(readPrincipal), attributes, values })
    .value;
}

export const holds = (test, attributes = {}) =>
  answer([`Authorizer: "POLICY"\nConditions: ${test};`], { attributes }) === 'yes';
