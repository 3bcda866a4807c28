import { expect, test } from 'vitest';
import { bindFetcher } from '../../src/fetchers/useable.ts';
import { makeStandardFetcher } from '../../src/index.ts';
import { fetchHtml, submitForm } from '../../src/toolkit/index.ts';
import { reply, site } from '../support/site.ts';

const fetcher = bindFetcher(makeStandardFetcher(fetch));
const ctx = { fetcher, proxiedFetcher: fetcher, providerId: 'town' };

/** The request that a page's form makes. */
async function submitted(html, selector, values?, type = 'text/html') {
  const { url, requests } = await site({ '/a/page': reply(200, html, { 'content-type': type }), '*': '<p>done' });
  await submitForm(ctx, await fetchHtml(ctx, `${url}/a/page?old=1`), selector, values);
  return { site: url, ...requests[1], headers: requests[1].headers };
}

test('a form is sent with the fields that a browser would send', async () => {
  const html = `<form id="other"><input name="stranger"></form>
    <form id="f" method="POST" action="send?x=1">
      <input type="hidden" name="csrf" value="a+b&amp;c"><input name="q" value="old"><input name="off" disabled>
      <input type="checkbox" name="no"><input type="CHECKBOX" name="yes" checked><input type="checkbox" name="tag" value="1">
      <input type="radio" name="r" value="1"><input type="radio" name="r" value="2" checked>
      <select name="first"><option> One <option>Two</select>
      <select name="many" multiple><option selected value="1">a<option value="2">b<option selected value="3">c</select>
      <textarea name="t">\na\nb</textarea><fieldset disabled><input name="off2"></fieldset><input type="file" name="up">
      <button type="button" name="help">?</button><button name="go" value="1">Go</button><input type="submit" name="cancel">
    </form><input form="f" name="outside" value="o">`;
  const {
    method,
    url,
    body,
    headers,
    site: origin,
  } = await submitted(html, '[name=q]', { q: 'é & b', tag: ['4', '5'] });
  expect([method, url, body]).toEqual([
    'POST',
    '/a/send?x=1',
    'csrf=a%2Bb%26c&q=%C3%A9+%26+b&yes=on&tag=4&tag=5&r=2&first=One&many=1&many=3&t=a%0D%0Ab&go=1&outside=o',
  ]);
  expect(headers).toMatchObject({ origin, referer: `${origin}/a/page?old=1` });
});

test('the button that the selector matches is the one pressed', async () => {
  const html =
    '<form><button name="a" value="1"></button><button id="b" name="b" value="2" formaction="/else"></button></form>';
  expect((await submitted(html, '#b')).url).toBe('/else?b=2');
});

test.each([
  ['the header', '<form>', 'text/html; charset=windows-1251', 'Ёж 中', '%A8%E6+%26%2320013%3B'],
  ['a meta tag', '<meta charset="cp1251"><form>', 'text/html', 'Кино', '%CA%E8%ED%EE'],
  ['the form', '<form accept-charset="koi8-r utf-8">', 'text/html; charset=utf-8', 'да', '%C4%C1'],
  ['a page in Shift JIS', '<form>', 'text/html; charset=Shift_JIS', '日本ｱ', '%93%FA%96%7B%B1'],
  ['a page in GBK', '<form>', 'text/html; charset=gb2312', '中文', '%D6%D0%CE%C4'],
  ['a page in Latin-1', '<form>', 'text/html; charset=iso-8859-1', 'é€', '%E9%80'],
  ['a page that gives a wrong name', '<form>', 'text/html; charset=nonsense', 'é', '%C3%A9'],
])('a search is written in the charset of %s', async (_, start, type, q, sent) => {
  expect((await submitted(`${start}<input name="q"></form>`, 'form', { q }, type)).url).toBe(`/a/page?q=${sent}`);
});

test('a multipart form is sent as that', async () => {
  const html = '<form method="post" enctype="multipart/form-data"><input name="q"></form>';
  expect((await submitted(html, 'form', { q: 'é' })).body).toMatch(/name="q"\r\n\r\né\r\n/);
});

test.each([
  ['#login', {}, '#login'],
  ['form', { pass: 'x' }, 'form [name="pass"]'],
])('a form or a field that is gone is named: %s %j', async (selector, values, field) => {
  const html = '<form><input name="password"></form>';
  await expect(submitted(html, selector, values)).rejects.toMatchObject({ reason: 'site-changed', field });
});
