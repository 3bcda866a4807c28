// Submits a page's form as a browser with no script would.
import type { Cheerio } from 'cheerio/slim';
import type { Client, RequestOptions } from '../fetchers/replies.ts';
import { shortUrl } from '../fetchers/request.ts';
import { sameOrigin } from '../formats/urls.ts';
import { SiteChangedError } from '../model/errors.ts';
import { safeToAbandon } from '../util/signals.ts';
import { listOf } from '../util/values.ts';
import { fetchHtml, type HtmlPage } from './html.ts';

type Elements = ReturnType<Cheerio<never>['find']>;
type Field = [name: string, value: string];

/** A list gives a field several values, and an empty one leaves it out. */
type FormValues = Record<string, string | number | string[] | undefined>;

const isButton = (control: Elements) =>
  control.is('button, [type=submit i], [type=image i], [type=button i], [type=reset i]');

/** What a control sends when nobody has touched it. */
function valuesOf(control: Elements): string[] {
  if (control.is('[type=file i]')) return [];
  if (control.is('[type=checkbox i], [type=radio i]'))
    return control.is('[checked]') ? [control.attr('value') ?? 'on'] : [];
  if (control.is('textarea')) return [control.text().replace(/^\r?\n/, '')];
  if (!control.is('select')) return [control.attr('value') ?? ''];
  const options = control.find('option:not([disabled])');
  const selected = options.filter('[selected]');
  const chosen = control.is('[multiple]') ? selected : selected.length ? selected.last() : options.first();
  return chosen.toArray().map((option, at) => option.attribs.value ?? chosen.eq(at).text().trim());
}

/** Those within the form, and those elsewhere that name it. */
function controlsOf({ $ }: HtmlPage, form: Elements): Elements[] {
  const belongs = (control: Elements) =>
    control.is('[form]') ? control.attr('form') === form.attr('id') : control.closest('form').is(form);
  const all = $.root().find('input, select, textarea, button').toArray();
  return all.map((element) => $(element)).filter(belongs);
}

function fieldsOf(controls: Elements[], pressed: Elements | undefined, values: FormValues): Field[] {
  const unplaced = new Set(Object.keys(values).filter((name) => values[name] !== undefined));
  const given = new Set(unplaced);
  return controls.flatMap((control) => {
    const name = control.attr('name') ?? '';
    if (given.has(name))
      return unplaced.delete(name) ? listOf(values[name]).map((value): Field => [name, `${value}`]) : [];
    const isOff = control.closest('[disabled]').length > 0 || (isButton(control) && control !== pressed);
    if (!name || isOff) return [];
    if (control.is('[type=image i]')) return ['x', 'y'].map((axis): Field => [`${name}.${axis}`, '0']);
    return valuesOf(control).map((value): Field => [name, value]);
  });
}

async function submit(ctx: Client, page: HtmlPage, selector: string, values: FormValues, options: RequestOptions) {
  const missing = (field: string) =>
    new SiteChangedError({ providerId: ctx.providerId, url: shortUrl(page.url), field }, 'is missing');
  const form = page.$(selector).closest('form').first() as Elements;
  if (!form.length) throw missing(selector);
  const controls = controlsOf(page, form);
  // A renamed field would otherwise look like a wrong password, or like a search with no results.
  const unknown = Object.keys(values).find((name) => !controls.some((control) => control.attr('name') === name));
  if (unknown) throw missing(`${selector} [name="${unknown}"]`);

  const buttons = controls.filter((control) => isButton(control) && !control.is('[type=button i], [type=reset i]'));
  const pressed =
    buttons.find((button) => button.is(selector) || Object.hasOwn(values, button.attr('name') ?? '')) ?? buttons[0];
  const setting = (name: string) => (pressed?.attr(`form${name}`) ?? form.attr(name))?.trim();
  const action = setting('action') ? page.resolve(setting('action')) : page.url;
  if (!action) throw missing(`${selector} @action`);

  const fields = fieldsOf(controls, pressed, values).map(
    (field) => field.map((text) => text.replace(/\r?\n/g, '\r\n')) as Field,
  );
  const { encoderFor, formEncoded } = await import('../formats/encode-text.ts');
  const encode = encoderFor(form.attr('accept-charset')?.trim().split(/[\s,]/)[0] || page.charset);
  const query = fields.map((field) => field.map((text) => formEncoded(encode(text))).join('=')).join('&');
  // Django and others refuse a form that does not say where it comes from.
  const { origin } = new URL(page.url);
  const referer = sameOrigin(page.url, action) ? page.url : `${origin}/`;
  if (setting('method')?.toLowerCase() !== 'post')
    return fetchHtml(ctx, `${action.split(/[?#]/)[0]}?${query}`, {
      ...options,
      headers: { referer, ...options.headers },
    });

  const post = (body: RequestOptions['body'], headers = {}) =>
    fetchHtml(ctx, action, {
      ...options,
      method: 'POST',
      body,
      headers: { referer, origin, ...headers, ...options.headers },
    });
  if (setting('enctype')?.toLowerCase() !== 'multipart/form-data')
    return post(query, { 'content-type': 'application/x-www-form-urlencoded' });
  const parts = new FormData();
  for (const [name, value] of fields) parts.append(name, value);
  return post(parts);
}

/**
 * Fills in a form and submits it, with its hidden fields and in the page's own charset. Resolves to the page that answers.
 * `selector` matches the form, a field in it, or the button to press.
 */
export const submitForm = (
  ctx: Client,
  page: HtmlPage,
  selector: string,
  values: FormValues = {},
  options: RequestOptions = {},
): Promise<HtmlPage> => safeToAbandon(submit(ctx, page, selector, values, options));
