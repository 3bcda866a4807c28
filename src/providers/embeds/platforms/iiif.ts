import {
  caption,
  corsFlags,
  type EmbedOutput,
  type EmbedScrapeContext,
  fetchText,
  fileStream,
  hlsStream,
  isRecord,
  lenient,
  licenseFromUrl,
  listOf,
  NotFoundError,
  oneOrMany,
  parseReply,
  plainText,
  type Stream,
  v,
  yearOf,
} from '../../../toolkit/index.ts';
import { maxBytes, number, orNotThisKind, refusal, text } from './common.ts';
import { iiifManifestUrl, isManifest } from './site.ts';

const maxParts = 50;

/** Text comes as lists of strings by language. */
const Words = lenient(
  v.pipe(
    v.record(v.string(), oneOrMany(v.string())),
    v.transform((all) => plainText((all.en ?? all.none ?? Object.values(all)[0] ?? []).join(' ')) || undefined),
  ),
);
const Resource = v.object({
  id: v.string(),
  type: text,
  format: text,
  label: Words,
  language: oneOrMany(v.string()),
  width: number,
  height: number,
  service: oneOrMany(v.object({ type: text, '@type': text })),
});
const Pages = oneOrMany(
  v.object({ items: oneOrMany(v.object({ motivation: oneOrMany(v.string()), body: v.unknown() })) }),
);
const thumbnail = oneOrMany(v.object({ id: v.string() }));
const Canvas = v.object({
  items: Pages,
  annotations: Pages,
  duration: number,
  thumbnail,
  placeholderCanvas: lenient(v.object({ items: Pages })),
});
const Manifest = v.object({
  type: v.string(),
  label: Words,
  rights: text,
  navDate: text,
  requiredStatement: lenient(v.object({ value: Words })),
  homepage: thumbnail,
  thumbnail,
  items: oneOrMany(Canvas),
});

type Resource = v.InferOutput<typeof Resource>;

/** A body is a resource, a list of them, a `Choice` among them, or a part of one. */
function resourcesIn(body: unknown, depth = 0): Resource[] {
  return listOf(body).flatMap((item) => {
    const inner = isRecord(item) && depth < 3 && (item.type === 'Choice' ? item.items : item.source);
    return inner ? resourcesIn(inner, depth + 1) : v.parse(oneOrMany(Resource), item);
  });
}

/** The resources of each annotation with this motivation. */
const annotated = (pages: v.InferOutput<typeof Pages> = [], wanted: string) =>
  pages.flatMap(({ items }) =>
    items.filter(({ motivation }) => motivation.includes(wanted)).map(({ body }) => resourcesIn(body)),
  );

const isPlaylist = ({ format = '' }: Resource) => /mpegurl|dash\+xml/i.test(format);
const isVideo = (resource: Resource) =>
  resource.type !== 'Sound' &&
  (isPlaylist(resource) || (resource.format?.startsWith('video/') ?? resource.type === 'Video'));

/** The streams of one part, whose resources are its sizes and formats. */
function streamsOf(
  resources: Resource[],
  options: Partial<Pick<Stream, 'flags' | 'captions' | 'poster' | 'label'>>,
): Stream[] {
  const files = resources.filter((resource) => !isPlaylist(resource));
  const byFormat = [...new Set(files.map(({ format }) => format))].slice(0, 4).map((format) =>
    fileStream(
      files
        .filter((file) => file.format === format)
        .map(({ id, label, width, height }) => ({
          url: id,
          width,
          height,
          quality: height ? undefined : label,
          container: format === 'video/webm' ? 'webm' : undefined,
        })),
      options,
    ),
  );
  const playlist = resources.find(isPlaylist);
  return playlist ? [hlsStream(playlist.id, options), ...byFormat] : byFormat;
}

/** The video of a IIIF Presentation 3 manifest. Several canvases, or several videos on one, are its parts in order. */
export async function readManifest(ctx: EmbedScrapeContext, json: string, url: string): Promise<EmbedOutput> {
  if (json.length > maxBytes) throw new NotFoundError('the IIIF manifest is larger than 2 MiB', 'unsupported');
  const manifest = parseReply(ctx, Manifest, parseJson(json), url);
  if (manifest.type !== 'Manifest')
    throw new NotFoundError(
      `it is a IIIF ${manifest.type.slice(0, 40)}: give the address of one manifest`,
      'unsupported',
    );
  const parts = manifest.items.flatMap((canvas) =>
    annotated(canvas.items, 'painting')
      .map((resources) => ({ canvas, videos: resources.filter(isVideo) }))
      .filter(({ videos }) => videos.length),
  );
  const [first] = parts;
  if (!first) throw new NotFoundError('the IIIF manifest has no video');
  if (parts.length > maxParts)
    throw new NotFoundError(`the IIIF manifest has more than ${maxParts} parts`, 'unsupported');
  if (first.videos.every(({ service }) => service.some((one) => /^Auth/.test(one.type ?? one['@type'] ?? ''))))
    await checkAccess(ctx, first.videos[0]?.id ?? '');

  const flags = await corsFlags(ctx, first.videos[0]?.id);
  const stream = parts.flatMap(({ canvas, videos }, at) => {
    const captions = annotated(canvas.annotations, 'supplementing')
      .flat()
      .filter(({ format = '' }) => /vtt|srt|subrip/.test(format))
      .map(({ id, language, label, format }) =>
        caption(id, { language: language[0], label, type: format === 'text/vtt' ? 'vtt' : 'srt' }),
      );
    const still = annotated(canvas.placeholderCanvas?.items, 'painting')
      .flat()
      .find(({ type }) => type === 'Image');
    const poster = (still ?? canvas.thumbnail[0] ?? manifest.thumbnail[0])?.id;
    const label = parts.length > 1 ? `Part ${at + 1} of ${parts.length}` : undefined;
    return streamsOf(videos, { flags, captions, poster, label });
  });
  const license = licenseFromUrl(manifest.rights);
  return {
    stream: stream.map((one, at) => ({ ...one, id: `${one.type}-${at}` })),
    work: {
      title: manifest.label,
      year: yearOf(manifest.navDate),
      url: manifest.homepage[0]?.id ?? url,
      duration: parts.length === 1 ? first.canvas.duration : undefined,
      license: license && { name: /\/vocab\/InC/.test(license.name) ? 'In copyright' : license.name, url: license.url },
      credit: manifest.requiredStatement?.value,
    },
  };
}

/** A file that names a sign-in service may be open all the same. */
async function checkAccess(ctx: EmbedScrapeContext, file: string): Promise<void> {
  const { statusCode } = await ctx.proxiedFetcher.full(file, { peek: 'always', retries: 0 });
  if (statusCode === 401 || statusCode === 403) throw refusal('the IIIF video needs a sign-in');
}

function parseJson(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    throw new NotFoundError('the IIIF manifest is not valid JSON');
  }
}

export async function scrape(ctx: EmbedScrapeContext): Promise<EmbedOutput> {
  const url = iiifManifestUrl(new URL(ctx.url)) ?? ctx.url;
  const json = await fetchText(ctx, url, { maxBytes, peek: 'binary', retries: 0 })
    .then((body) => (isManifest(body) ? body : Promise.reject(new Error('it lacks the context of Presentation 3'))))
    .catch(orNotThisKind(ctx, 'IIIF manifest'));
  return readManifest(ctx, json, url);
}
