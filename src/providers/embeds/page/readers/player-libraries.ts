// One reader for each player library. They take the video from the options that a page gives to the library.

import { listOf } from '../../../../toolkit/index.ts';
import { isMediaAddress } from '../addresses.ts';
import { cluesWhere } from '../clues.ts';
import { closest, type Tag } from '../document.ts';
import {
  type Finding,
  field,
  linksOf,
  maxPerKind,
  maxSources,
  type Page,
  type PageReader,
  parseJson,
  tagsWithAttribute,
  textOf,
} from '../findings.ts';
import { playerAt } from '../platform-players.ts';
import { callsTo, type SetupCall } from '../scripts.ts';
import { advertWords, decorationWords, soundWords, wordsOf } from '../vocabulary.ts';
import { cluesOfVideo, readVideo, videosOf } from './elements.ts';

function readJwItem(item: unknown, index: number, { args: [setup], at }: SetupCall): Finding {
  const sources = listOf(field(item, 'sources') ?? item).slice(0, maxSources);
  // Protected sources often stand beside a clear one.
  const clear = sources.filter((source) => !field(source, 'drm'));
  const isSound = (source: unknown) => /^(?:audio\/|aac$|mp3$)/.test(`${textOf(field(source, 'type'))}`);
  const silentLoop = field(setup, 'repeat') && field(setup, 'mute') && field(setup, 'controls') === false;
  return {
    clues: cluesWhere({ played: true, laterInPlaylist: index, silentLoop }),
    at,
    media: linksOf(clear.filter((source) => !isSound(source))),
    tracks: field(item, 'tracks') ?? field(setup, 'tracks'),
    poster: field(item, 'image') ?? field(setup, 'image'),
    work: { title: textOf(field(item, 'title'))?.slice(0, 1000) },
    drm: Boolean(field(setup, 'drm') || field(item, 'drm') || (sources.length && !clear.length)),
  };
}

/** A set-up holds its items, or the address of a feed that does. */
async function jwItemsOf(page: Page, playlist: unknown): Promise<unknown[]> {
  const feed = page.resolve(playlist);
  if (!feed) return listOf(playlist);
  return playerAt(feed)
    ? [feed]
    : listOf(field(parseJson(page, await page.fetchText(feed).catch(() => '')), 'playlist'));
}

export const jwplayer: PageReader = {
  async scripts(page, facts) {
    const findings: Finding[] = [];
    for (const setup of callsTo(page, facts, /jwplayer\(\)(?:\.\w+\(\)){0,8}\.(?:setup|load)$|^[\w?.]+\.setup$/)) {
      const items = await jwItemsOf(page, field(setup.args[0], 'playlist') ?? setup.args[0]);
      const read = page.limit(items, findings.length < maxPerKind ? maxPerKind : 1, 'playlist items');
      const videos = read.map((item, index) => readJwItem(item, index, setup));
      const isOther = ({ work }: Finding) => page.content.compare(work?.title ?? '') === 'other';
      if (!page.content.mayListOwnVideos && videos.length > 2 && videos.every(isOther))
        for (const { clues } of videos) clues.push('amongRelated');
      findings.push(...videos);
    }
    return findings;
  },
};

const readVideojsSetup = (setup: unknown, at: Tag | undefined): Finding => ({
  clues: at ? cluesOfVideo(at) : ['played'],
  at,
  media: linksOf(field(setup, 'sources')),
  tracks: field(setup, 'tracks'),
  poster: field(setup, 'poster'),
  drm: listOf(field(setup, 'sources'))
    .slice(0, maxSources)
    .some((source) => field(source, 'keySystems')),
});

export const videojs: PageReader = {
  markup: (page) =>
    tagsWithAttribute(page, 'data-setup').map((tag) =>
      readVideojsSetup(parseJson(page, tag.attribs['data-setup']), tag),
    ),
  scripts: (page, facts) => [
    ...callsTo(page, facts, /(?:^|\.)videojs$/).map(({ args: [, options], at }) => readVideojsSetup(options, at)),
    // Inside a `ready` callback the player is `this`, which has no name.
    ...callsTo(page, facts, /(?:videojs.{0,100}|player|^\?)\.src$/i).map(({ args: [sources], at }) =>
      readVideojsSetup({ sources }, at),
    ),
    { clues: ['played'], tracks: callsTo(page, facts, /\.addRemoteTextTrack$/).map(({ args: [track] }) => track) },
  ],
};

const plyrProviders: Partial<Record<string, string>> = {
  youtube: 'https://www.youtube.com/embed/',
  vimeo: 'https://player.vimeo.com/video/',
};

/** Plyr takes a video's id or its address. */
function plyrEmbedUrl(provider: unknown, given: unknown): string | undefined {
  const [base, id = ''] = [plyrProviders[`${textOf(provider)}`], textOf(given)];
  return typeof base !== 'string' ? undefined : id.includes('/') ? id : base + id;
}

/** Plyr on a plain `<video>` needs nothing of its own. This reads its `source` setter and its third-party embeds. */
export const plyr: PageReader = {
  markup: (page) =>
    tagsWithAttribute(page, 'data-plyr-provider').map((at) => ({
      clues: ['played'],
      at,
      players: [plyrEmbedUrl(at.attribs['data-plyr-provider'], at.attribs['data-plyr-embed-id'])],
    })),
  scripts(page, { assignments }) {
    const setups = assignments.filter(({ target, value }) => target.endsWith('.source') && field(value, 'sources'));
    return page.limit(setups, maxPerKind, 'player set-ups').map(({ value }): Finding => {
      const elsewhere = plyrEmbedUrl(field(value, 'sources', '0', 'provider'), field(value, 'sources', '0', 'src'));
      return {
        clues: [field(value, 'type') === 'audio' ? 'soundOnly' : 'played'],
        ...(elsewhere ? { players: [elsewhere] } : { media: linksOf(field(value, 'sources')) }),
        tracks: field(value, 'tracks'),
        poster: field(value, 'poster'),
        work: { title: textOf(field(value, 'title'))?.slice(0, 1000) },
      };
    });
  },
};

export const clappr: PageReader = {
  scripts: (page, facts) =>
    callsTo(page, facts, /^new Clappr\.Player(?:\(\)\.(?:configure|load))?$/).map(
      ({ args: [options], at }): Finding => ({
        clues: ['played'],
        at,
        media: linksOf(field(options, 'sources') ?? field(options, 'source') ?? options),
        tracks: field(options, 'playback', 'externalTracks'),
        poster: field(options, 'poster', 'url') ?? field(options, 'poster'),
        drm: Boolean(field(options, 'shakaConfiguration', 'drm')),
      }),
    ),
};

/** The current `{ src }`, version 7's `{ clip: { sources } }` and the Flash era's `{ clip: { url } }`. */
function readFlowplayerSetup(setup: unknown, at: Tag | undefined): Finding {
  const clip = field(setup, 'clip');
  const sources = field(clip, 'sources') ?? clip ?? field(setup, 'src');
  return {
    clues: ['played'],
    at,
    media: linksOf(sources),
    tracks: field(setup, 'subtitles', 'tracks') ?? field(clip, 'subtitles'),
    poster: field(setup, 'poster'),
    drm: [setup, ...listOf(sources).slice(0, maxSources)].some((part) => field(part, 'drm')),
  };
}

const hasClip = (arg: unknown) => field(arg, 'src') || field(arg, 'clip');

export const flowplayer: PageReader = {
  markup: (page) =>
    tagsWithAttribute(page, 'data-item')
      .filter(({ attribs }) => attribs.class?.includes('flowplayer'))
      .map((tag) => readFlowplayerSetup({ clip: parseJson(page, tag.attribs['data-item']) }, tag)),
  scripts: (page, facts) => [
    ...callsTo(page, facts, /(?:^|\.)(?:flowplayer|\$f)$/).map(({ args, at }) =>
      readFlowplayerSetup(args.findLast(hasClip), at),
    ),
    ...callsTo(page, facts, /flowplayer\(\)\.setSrc$/).map(({ args: [src], at }) => readFlowplayerSetup({ src }, at)),
  ],
};

/** Plain hls.js, with the `video.src = …` that pages keep beside it for Safari. */
export const hlsjs: PageReader = {
  scripts(page, facts) {
    const drm = callsTo(page, facts, /^new Hls$/).some(({ args: [config] }) => field(config, 'emeEnabled'));
    const loaded = callsTo(page, facts, /\.loadSource$/).map(({ args: [value] }) => ({ target: '', value }));
    const assigned = facts.assignments.filter(
      ({ target, value }) =>
        target.endsWith('.src') && typeof value === 'string' && isMediaAddress(value.slice(0, 2000)),
    );
    return page.limit([...loaded, ...assigned], maxPerKind, 'player set-ups').map(({ target, value }): Finding => {
      const name = wordsOf(target);
      const clues = cluesWhere({
        played: true,
        advert: advertWords.test(name),
        decoration: decorationWords.test(name),
      });
      return { media: linksOf(value), drm, clues: soundWords.test(name) ? ['soundOnly'] : clues };
    });
  },
};

const isMediaElement = ({ attribs }: Tag) =>
  'data-mejsoptions' in attribs || Boolean(attribs.class?.slice(0, 200).includes('mejs'));

/** MediaElement plays what its `<video>` holds, or what a script gives to `setSrc`. */
export const mediaelement: PageReader = {
  markup: (page) =>
    videosOf(page)
      .filter((video) => closest(video, isMediaElement))
      .map(readVideo),
  scripts: (page, facts) =>
    callsTo(page, facts, /\.setSrc$/).map(
      ({ args: [sources], at }): Finding => ({ media: linksOf(sources), at, clues: ['played'] }),
    ),
};
