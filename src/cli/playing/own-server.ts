import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import { posix } from 'node:path';
import { unescape as unescapeUrl } from 'node:querystring';
import type { Command } from 'commander';
import { readEvents } from '../../formats/event-stream.ts';
import { pastedUrl } from '../../formats/pasted-url.ts';
import { listen, shutDown } from '../../host/listen.ts';
import { parseMediaId } from '../../metadata/ids.ts';
import { type ForeignPlayer, InputError, NotFoundError, type Reason } from '../../model/errors.ts';
import { describeMedia, type ScrapeMedia } from '../../model/media.ts';
import type { Stream } from '../../model/stream.ts';
import type { Candidate, Work } from '../../model/work.ts';
import { compact } from '../../util/values.ts';
import { waitingForLibrary } from '../output/library-progress.ts';
import { printLookingFor, printNotFound } from '../output/results.ts';
import { showTimeline } from '../output/timeline.ts';
import { episodeOptions, onlyOption, type Session, withOnly } from '../session.ts';
import { type Choice, choiceOptions } from './choice.ts';

/** The options of `play` and `save`, which get their stream through a server that they start on loopback. */
export interface RequestOptions extends Choice {
  year?: number;
  season?: number;
  episode?: number;
  only?: string[];
}

export const addRequestOptions = (command: Command): Command =>
  choiceOptions(episodeOptions(command))
    .argument('<title...>', 'a title, an id, or the URL of a page or a video')
    .addOption(onlyOption());

/** A stream whose links last and need no headers. */
export interface FoundStream {
  stream: Stream;
  work: Work;
  /** As a person would name it: "Paper Lanterns (1931)". */
  name: string;
}

export interface OwnServer {
  url: string;
  /** The best stream, or `undefined` once it has said why there is none. */
  find(): Promise<FoundStream | undefined>;
  /** Serves a playlist that we wrote, and returns its address. */
  publish(playlist: string): string;
}

export const pageUrlIn = (request: string): string | undefined =>
  parseMediaId(request) ? undefined : pastedUrl(request);

interface ErrorReply {
  error: {
    code: string;
    message: string;
    details?: { reason?: Reason; players?: ForeignPlayer[]; diagnostics?: unknown[] };
  };
}

const errorOf = ({ error: { code, message, details } }: ErrorReply) =>
  code.endsWith('_PARAMETER') ? new InputError(message) : new NotFoundError(message, details?.reason, details);

type ApiRequest = (path: string, init: RequestInit) => Promise<Response>;

/** The last meaningful part of an address: "Night Train" of `/Night%20Train/hls/master.m3u8`. */
function nameInAddress(url: string): string {
  const { pathname, hostname } = new URL(url);
  const names = pathname.split('/').map((part) => unescapeUrl(posix.parse(part).name));
  return names.findLast((name) => !/^(|index|master|playlist|manifest|hls|dash)$/i.test(name)) ?? hostname;
}

async function findOnPage(callApi: ApiRequest, url: string): Promise<FoundStream> {
  const { streams, work = {} } = await (
    await callApi('resolve', { method: 'POST', body: JSON.stringify({ url, target: 'native' }) })
  ).json();
  return { stream: streams[0], work, name: streams[0].video?.title ?? work.title ?? nameInAddress(url) };
}

/** Candidates come best first, so the first one ends the search. */
async function findWork(
  callApi: ApiRequest,
  session: Session,
  q: string,
  { year, season, episode }: RequestOptions,
): Promise<FoundStream | undefined> {
  const query = new URLSearchParams(
    Object.entries(compact({ q, year, season, episode, target: 'native' })).map(([name, value]) => [name, `${value}`]),
  );
  const controller = new AbortController();
  const reply = await callApi(`streams?${query}`, {
    headers: { accept: 'text/event-stream' },
    signal: controller.signal,
  });
  let media: ScrapeMedia | undefined;
  let best: Candidate | undefined;
  const timeline = showTimeline();
  try {
    for await (const { event, data: json } of readEvents(reply.body)) {
      const data = JSON.parse(json);
      if (event === 'begin') media = printLookingFor(data.media);
      if (event === 'attempt') timeline.onTrace(data);
      if (event === 'error' && !data.error.details?.diagnostics) throw errorOf(data);
      if (event === 'candidate') best = data;
      if (best) break;
    }
  } finally {
    controller.abort();
    timeline.finish({ leaveOutRunning: true });
  }
  if (!best || !media) return void (media && (await printNotFound(session, media)));
  const { stream, match, ...facts } = best;
  const name = describeMedia({
    ...media,
    title: (media.type === 'movie' && !media.releaseYear && match.title) || media.title,
    releaseYear: media.releaseYear || match.year,
  });
  return { stream, work: { ...match, ...facts }, name };
}

/** Runs a server on loopback for the length of `work`. Only the page, when it is wanted, may use it without a key. */
export async function withOwnServer<T>(
  session: Session,
  request: string,
  requestOptions: RequestOptions & { forPage?: boolean },
  work: (server: OwnServer) => Promise<T>,
): Promise<T> {
  // A path taken for a title would be sent to every catalogue.
  if (/[\\/]|\.\w{2,4}$/.test(request) && existsSync(request))
    throw new InputError(
      `${request} is on this machine. Add its folder with \`dowser init\`, and then give the title.`,
    );
  const { makeServer } = await import('../../server/server.ts');
  const { config, settings, metadata, demo, memory } = session;
  const page = pageUrlIn(request);
  const apiKey = requestOptions.forPage ? undefined : randomUUID();
  const allowHosts = [...(config.server?.allowHosts ?? []), ...(page && !demo ? [page] : [])];
  const options = {
    providers: withOnly(session, requestOptions.only).map(waitingForLibrary),
    settings,
    metadata,
    adult: config.adult,
    limits: config.server?.limits,
  };
  // The links end with this process anyway, and must not expire while playback is paused.
  const dowser = await makeServer(
    { ...options, apiKey, allowHosts, rateLimit: 0, linkHours: 24 * 30 },
    { demo, memory },
  );

  const playlists = new Map<string | undefined, string>();
  const httpServer = createServer((incoming, response) => {
    const playlist = playlists.get(incoming.url);
    if (playlist) response.writeHead(200, { 'content-type': 'application/vnd.apple.mpegurl' }).end(playlist);
    else dowser.handle(incoming, response);
  });
  const url = await listen(httpServer);

  const callApi: ApiRequest = async (path, init) => {
    const reply = await fetch(`${url}/api/v1/${path}`, {
      ...init,
      headers: { ...init.headers, 'x-api-key': apiKey ?? '' },
    });
    if (!reply.ok) throw errorOf(await reply.json());
    return reply;
  };
  try {
    return await work({
      url,
      find: () => (page ? findOnPage(callApi, page) : findWork(callApi, session, request, requestOptions)),
      publish(playlist) {
        const path = `/${randomUUID()}.m3u8`;
        playlists.set(path, playlist);
        return url + path;
      },
    });
  } finally {
    await shutDown(httpServer);
    await dowser.close(0);
  }
}
