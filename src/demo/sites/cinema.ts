import { Hono } from 'hono';
import { cors } from 'hono/cors';
import { html } from 'hono/html';
import { encodeBase64 } from '../../util/encodings.ts';
import { features, htmlPage, type Sign, search, sendClip } from './site.ts';

/** A site with only HTML. A film's page hides its player's address in base64, and the player has AES-128 HLS. */
export const cinemaSite = (sign: Sign, changed: boolean) =>
  new Hono()
    .get('/search', (c) => {
      const rows = search(c.req.query('q'), features).map(
        ({ slug, title, year }) => html`<li><a href="/film/${slug}">${title}</a> <time>${year}</time></li>`,
      );
      return c.html(htmlPage('Picture House', html`<ul class="results">${rows}</ul>`));
    })
    .get('/film/:slug', (c) =>
      c.html(
        htmlPage(
          'Picture House',
          html`<button id="watch" data-player="${encodeBase64(`/player/${c.req.param('slug')}`)}">Watch</button>`,
        ),
      ),
    )
    .get('/player/:slug', (c) => {
      const tracks = html`<track srclang="en" label="English" src="${sign('/media/film.en.srt')}"><track srclang="fr" label="Français" src="${sign('/media/film.fr.srt')}">`;
      return c.html(
        htmlPage(
          'Paper Lanterns',
          html`<video controls ${changed ? 'data-stream' : 'src'}="${sign('/media/aes/index.m3u8')}">${tracks}</video>`,
        ),
      );
    })
    .get('/media/:name{.+}', cors(), (c) => sendClip(c, c.req.param('name')));
