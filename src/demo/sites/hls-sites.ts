// The demo's sites with HLS. Each hides or serves its stream in another way that real sites do.

import { createCipheriv, createHash, randomBytes } from 'node:crypto';
import { Hono } from 'hono';
import { cors } from 'hono/cors';
import { html } from 'hono/html';
import { encodeBase64 } from '../../util/encodings.ts';
import { features, htmlPage, originOf, type Sign, search, sendClip } from './site.ts';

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

/** A JSON API that knows only where each film's player is. */
export const reelSite = (vault: () => string) =>
  new Hono().get('/api/search', (c) =>
    c.json({
      results: search(c.req.query('q'), features).map(({ slug, title, year }) => ({
        title,
        year,
        player: `${vault()}/e/${slug}`,
      })),
    }),
  );

/** What `openssl enc -aes-256-cbc -md md5 -a` writes, and pages decrypt with CryptoJS. */
function encrypt(text: string, passphrase: string): string {
  const salt = randomBytes(8);
  let derived = Buffer.alloc(0);
  while (derived.length < 48) {
    derived = Buffer.concat([
      derived,
      createHash('md5').update(derived.subarray(-16)).update(passphrase).update(salt).digest(),
    ]);
  }
  const cipher = createCipheriv('aes-256-cbc', derived.subarray(0, 32), derived.subarray(32));
  return Buffer.concat([Buffer.from('Salted__'), salt, cipher.update(text), cipher.final()]).toString('base64');
}

/** A player that encrypts its set-up, hands out the key on request, and serves media only to its own pages. */
export function vaultSite(sign: Sign) {
  const key = randomBytes(12).toString('hex');
  return new Hono()
    .get('/e/:slug', (c) => {
      const tracks = [
        { file: sign('/media/film.en.srt'), label: 'English' },
        { file: sign('/media/film.fr.srt'), label: 'Français' },
      ];
      const setup = encrypt(JSON.stringify({ playlist: sign('/media/hls/master.m3u8'), tracks }), key);
      return c.html(htmlPage('Vault', html`<div id="player" data-setup="${setup}"></div>`));
    })
    .get('/key', (c) => c.json({ key }))
    .get('/media/:name{.+}', (c) =>
      c.req.header('referer')?.startsWith(`${originOf(c)}/`)
        ? sendClip(c, c.req.param('name'))
        : c.text('Hotlinking is not allowed', 403),
    );
}

/** A mirror that still lists its films and serves their playlists, but has lost the segments. */
export const mirrorSite = () =>
  new Hono()
    .use(cors())
    .get('/films.json', (c) =>
      c.json(
        search(c.req.query('q'), features).map(({ title, year }) => ({
          title,
          year,
          playlist: `${originOf(c)}/hls/360.m3u8`,
        })),
      ),
    )
    .get('/hls/360.m3u8', (c) => sendClip(c, 'hls/360.m3u8'));
