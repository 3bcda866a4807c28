import {
  caption,
  containerOf,
  fileStream,
  flags,
  hlsStream,
  NotFoundError,
  qualityOf,
  type Stream,
  survivors,
  withLogin,
} from '../../../toolkit/index.ts';
import { isBrowser, playsAsStored, showsPicture } from './codecs.ts';
import type { Call, Entry, MediaServer, Version } from './common.ts';
import { randomId } from './ids.ts';

type PageLogin = Awaited<ReturnType<NonNullable<MediaServer['pageLogin']>>>;

/** The status of a version's file. Lists come from a database, which still lists the files of a disconnected disk. */
async function statusOf({ ctx, server }: Call, { file }: Version): Promise<number | undefined> {
  if (!containerOf(file.extension)) return undefined;
  const fetcher = isBrowser(ctx.features) && !server.pageLogin ? ctx.proxiedFetcher : ctx.fetcher;
  const options = { headers: { ...server.headers, Range: 'bytes=0-0' }, peek: 'always', retries: 0 } as const;
  return (await fetcher.full(file.url(randomId()), options).catch(() => undefined))?.statusCode;
}

/** The file itself where the player can play it, else a transcode. */
async function streamOf(call: Call, version: Version, login: PageLogin | undefined): Promise<Stream> {
  const { ctx, server } = call;
  const { id, label, file, picture, subtitles } = version;
  const status = (await statusOf(call, version)) ?? 200;
  if ([401, 403, 404, 410].includes(status))
    throw new NotFoundError(`${server.name} lists it, but its file answered ${status}`, 'dead-link', { status });

  const query = new URLSearchParams(login?.query).toString();
  const link = (url: string) => (query ? `${url}${url.includes('?') ? '&' : '?'}${query}` : url);
  const cors = Boolean(server.pageLogin);
  const headers = login ? withLogin(ctx.settings.url).headers : server.headers;
  // Servers take any id. Two viewers who shared one would get the same version, and end each other's transcodes.
  const session = randomId();
  const options = {
    id,
    label,
    flags: cors ? [flags.CORS_ALLOWED] : [],
    captions: subtitles.map((one) => ({
      ...caption(one.url, { ...one, language: one.language ?? 'und', cors }),
      url: link(one.url),
    })),
    headers: Object.keys(headers).length ? headers : undefined,
    expiresAt: login?.expiresAt,
  };

  // With these two, Plex says that it will not send the file as it is.
  const refusesFile = status === 503 || status === 509;
  const { width, height } = picture;
  const needsTranscode = refusesFile || !playsAsStored(ctx.features, version);
  const transcode = needsTranscode ? await version.transcode?.(session) : undefined;
  if (transcode) {
    const quality = qualityOf(width && height ? `${width}x${height}` : height);
    const { start, stop, stopMethod } = transcode.sessionControl;
    const sessionControl = { start: start && link(start), stop: link(stop), stopMethod };
    return hlsStream(link(transcode.playlist), {
      ...options,
      session,
      quality,
      verify: transcode.verify,
      sessionControl,
    });
  }
  const container = containerOf(file.extension);
  if (!container || !showsPicture(ctx.features, version)) {
    const what = container
      ? `its video (${picture.codec}${picture.isHighBitDepth ? ', 10-bit' : ''})`
      : 'a file of its kind';
    throw new NotFoundError(`the player cannot play ${what}, and ${server.name} will not convert it`, 'unsupported');
  }
  const url = link(file.url(session));
  return fileStream([{ url, container, width, height }], { ...options, ...(url.includes(session) && { session }) });
}

/** One stream for each version of each item that is there to be played, and the first item that has one. */
export async function streamsOf(call: Call, items: Entry[]): Promise<{ stream: Stream[]; item: Entry }> {
  const { ctx, server } = call;
  const [login, lists] = await Promise.all([
    // A page cannot add a header to a video's requests. Everywhere else the token stays out of the address.
    ctx.features.requires.includes(flags.CORS_ALLOWED) ? server.pageLogin?.() : undefined,
    survivors(items.map(async (item) => (await server.versions(item.id)).map((version) => ({ item, version })))),
  ]);
  const versions = lists.flat();
  const found = await survivors(
    versions.map(async ({ item, version }) => ({ item, stream: await streamOf(call, version, login) })),
  );
  // Emby lists each version as an item, which has all the versions.
  const distinct = found.filter(({ stream }, at) => found.findIndex((other) => other.stream.id === stream.id) === at);
  return { stream: distinct.map(({ stream }) => stream), item: found[0]?.item as Entry };
}
