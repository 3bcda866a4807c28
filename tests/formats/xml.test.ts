import { expect, it } from 'vitest';
import { parseXml, xmlElements } from '../../src/formats/xml.ts';

async function itemsIn(text) {
  const items = [];
  for await (const item of xmlElements(text, 'item')) items.push(item);
  return items;
}

it('reads a careless feed: a warning before it, entities of its own, bare attributes and open tags', async () => {
  const [item] = await itemsIn(`<br /><b>Warning</b>: a script failed
    <!DOCTYPE rss [<!ENTITY own "x">]>
    <rss xmlns:m="urn:media"><ITEM><m:Title>R&D &own; <![CDATA[<1>]]> &#233;</m:title>
    <enclosure url=a.mp4 hidden "stray/><note>a < b<br></item><title>After</title></rss>`);
  expect(item.children.map(({ name }) => name)).toEqual(['title', 'enclosure', 'note']);
  expect(item.find('title')).toMatchObject({ namespace: 'urn:media', text: 'R&D &own; <1> é' });
  expect(item.find('enclosure').attributes).toEqual({ url: 'a.mp4', hidden: '' });
  expect(item.parent.find('title').text).toBe('After');
});

it('decodes a long escaped text whole, as DLNA sends its listings', async () => {
  const [item] = await itemsIn(`<item>${'&lt;a'.repeat(50_000)}</item>`);
  expect(item.text).toBe('<a'.repeat(50_000));
});

it('limits what lies around one entry, and not the number of entries', async () => {
  expect(await itemsIn(`<a>${'<item><b/></item>'.repeat(60_000)}</a>`)).toHaveLength(60_000);
  await expect(itemsIn(`<a>${'<b/>'.repeat(100_001)}</a>`)).rejects.toMatchObject({ reason: 'unsupported' });
  await expect(itemsIn('<a>'.repeat(101))).rejects.toThrow('more than 100 levels');
}, 20_000);

it('refuses a whole document with a broken attribute, which would be misread', async () => {
  await expect(parseXml('<MPD a=1/>')).rejects.toThrow('broken tag');
});
