import { expect, test } from 'vitest';
import { decodeLine } from '../../../../shared/data/text/charset.js';
import { ingestText } from '../../../support/ingest.js';

const legacy = (text) => Buffer.from(text, 'latin1');
const joined = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

test.each([
  ['Köln,café,東京,Москва,5 €', joined('Köln,', legacy('café'), ',東京,Москва,', legacy('5 \x80'))],
  ['Köln café', joined('Köln ', legacy('café'))],
  ['„Gruß“', legacy('\x84Gruß\x93')],
  ['«\u00a0café\u00a0»', legacy('«\xa0café\xa0»')],
])('decodes %s', (text, bytes) => {
  expect(decodeLine(bytes)).toBe(text);
});

test('makes one category of a word in either character set, whatever else its line holds', async () => {
  const { encoding, said } = await ingestText(
    joined('city,dish,y\nKöln,soup,0\nKöln,', legacy('purée,1\nKöln,'), 'purée,0\n'),
  );
  expect(said).toContain('Windows-1252 in 2 lines, such as "Köln,purée,1"');
  expect(encoding.columns.map(({ categories }) => categories)).toEqual([
    ['Köln'],
    ['purée', 'soup'],
    undefined,
  ]);
});
