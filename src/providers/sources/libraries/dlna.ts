import {
  containerOf,
  decodeUrl,
  fetchText,
  findEpisode,
  httpUrl,
  type LibraryEntry,
  type ScrapeContext,
  ScrapeError,
  type Setting,
  shortUrl,
  videoExtensionOf,
  type XmlElement,
  xmlElements,
} from '../../../toolkit/index.ts';

type Context = ScrapeContext<{ url: Setting & { type: 'url'; required: true } }>;

/** A folder's `url`, as JSON. */
type Container = { control: string; service: string; id: string; isFolderView?: boolean };

const pageSize = 200;

/** Servers show each file in many views. These are the ones that keep the owner's folders. */
const folderView = /^(?:browse folders|pc directory|files & folders|(?:by )?folders?)$/i;

/** Rygel translates the name of that view, but not its id. */
const rygelFolders = 'Filesystem';

const firstElement = async (xml: string, name: string): Promise<XmlElement | undefined> =>
  (await xmlElements(xml, name).next()).value;

async function topOf(ctx: Context): Promise<Container> {
  const { url } = ctx.settings;
  // minidlna refuses a request whose Host is a name, even "localhost".
  const hint = /^[\d.]+$|^\[/.test(new URL(url).hostname) ? '' : ', and its IP address in place of its name';
  const noServer = (what: string) =>
    new ScrapeError('site-failed', `${shortUrl(url)} ${what}: give the address of a media server's description${hint}`);
  const xml = await fetchText(ctx, url, {
    explain: (status) => (status === 400 || status === 404 ? noServer(`answered ${status}`) : undefined),
  });
  const base = httpUrl((await firstElement(xml, 'urlbase').catch(() => undefined))?.text);
  for await (const element of xmlElements(xml, 'service')) {
    const service = element.find('servicetype')?.text ?? '';
    const control = httpUrl(element.find('controlurl')?.text, base ?? url);
    if (control && /^urn:schemas-upnp-org:service:ContentDirectory:\d$/.test(service))
      return { control, service, id: '0' };
  }
  throw noServer('describes no ContentDirectory');
}

function explain(_: number, body: unknown): Error | undefined {
  const [, code] = /errorCode>(\d{1,4})</.exec(`${body}`) ?? [];
  return code ? new ScrapeError('site-failed', `the DLNA server reported the error ${code}`) : undefined;
}

async function* browse(
  ctx: Context,
  { control, service, id }: Container,
  flag = 'BrowseDirectChildren',
): AsyncGenerator<XmlElement> {
  const objectId = id.replace(/[&<>]/g, (char) => `&#${char.charCodeAt(0)};`);
  const seen = new Set<string | undefined>();
  for (let start = 0, isLast = false; !isLast; ) {
    const body = `<?xml version="1.0" encoding="utf-8"?>
<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" s:encodingStyle="http://schemas.xmlsoap.org/soap/encoding/">
<s:Body><u:Browse xmlns:u="${service}"><ObjectID>${objectId}</ObjectID><BrowseFlag>${flag}</BrowseFlag>
<Filter>*</Filter><StartingIndex>${start}</StartingIndex><RequestedCount>${pageSize}</RequestedCount>
<SortCriteria></SortCriteria></u:Browse></s:Body></s:Envelope>`;
    const headers = { 'Content-Type': 'text/xml; charset="utf-8"', SOAPAction: `"${service}#Browse"` };
    const xml = await fetchText(ctx, control, { method: 'POST', headers, body, explain, timeoutMs: 60_000 });
    const reply = await firstElement(xml, 'browseresponse');
    if (!reply) throw new ScrapeError('site-failed', `${shortUrl(control)} did not answer as a DLNA server does`);
    const known = seen.size;
    // The result is a document of its own, escaped as text.
    for await (const element of xmlElements(reply.find('result')?.text ?? '', 'container', 'item')) {
      start++;
      if (!seen.has(element.attributes.id)) yield element;
      seen.add(element.attributes.id);
    }
    // A total of 0 means that the server has not counted.
    isLast = seen.size === known || start >= (Number(reply.find('totalmatches')?.text) || Number.POSITIVE_INFINITY);
  }
}

/** A video with its subtitles, each named as its file would be, or a file of another kind. */
function* filesOf(item: XmlElement, control: string): Generator<LibraryEntry> {
  const title = (item.find('title')?.text ?? '').replaceAll('/', '-');
  const links = item.children
    .filter(({ name }) => name === 'res')
    .flatMap(({ text, attributes: { protocolInfo = '', resolution } }) => {
      const url = httpUrl(text, control);
      const type = protocolInfo.split(':')[2] ?? '';
      // A transcode has no byte ranges. Rygel puts the same flag on subtitles.
      const isTranscode = /^(?:video|audio)\//.test(type) && protocolInfo.includes('DLNA.ORG_CI=1');
      return url && !isTranscode ? [{ url, type, resolution }] : [];
    });
  if (!item.find('class')?.text?.startsWith('object.item.videoItem')) {
    if (links[0] && !containerOf(title)) yield { name: title, url: links[0].url };
    return;
  }
  const video = links.find(({ type }) => type.startsWith('video/'));
  if (!video) return;
  // minidlna gives no extension, and takes the title of an episode from its .nfo, with the numbers apart.
  const hasExtension = title.includes('.') && containerOf(title);
  const [season, episode] = [item.find('episodeseason')?.text, item.find('episodenumber')?.text];
  const mark =
    episode && findEpisode(title)?.season === undefined ? `${season ? `S${season}E` : 'Episode '}${episode} ` : '';
  const stem = mark + (hasExtension ? title.slice(0, title.lastIndexOf('.')) : title);
  const extension = hasExtension ? title.slice(title.lastIndexOf('.') + 1) : (videoExtensionOf(video.type) ?? 'mp4');
  const [width, height = 0] = video.resolution?.split('x').map(Number) ?? [];
  const lines = Math.max(height, Math.round(((width ?? 0) * 9) / 16)) || undefined;
  const modified = Math.max(0, Date.parse(item.find('date')?.text ?? '')) || undefined;
  yield { name: `${stem}.${extension}`, url: video.url, height: lines, modified };

  const poster = httpUrl(item.find('albumarturi')?.text, control);
  if (poster) yield { name: `${stem}-poster.jpg`, url: poster };
  for (const { url, type } of links) {
    const [, kind] = /^(?:text|smi|application)\/(?:x-)?(srt|subrip|caption|vtt|ass|ssa)/.exec(type) ?? [];
    const own = decodeUrl(url.slice(url.lastIndexOf('/') + 1));
    // Only rclone says the language, in the address.
    if (kind) yield { name: own.startsWith(`${stem}.`) ? own : `${stem}.${kind.length === 3 ? kind : 'srt'}`, url };
  }
}

async function exists(ctx: Context, object: Container): Promise<boolean> {
  const first = await browse(ctx, object, 'BrowseMetadata')
    .next()
    .catch(() => undefined);
  return first?.value?.attributes.id === object.id;
}

export async function* list(ctx: Context, folder?: LibraryEntry): AsyncGenerator<LibraryEntry> {
  const container: Container = folder ? JSON.parse(folder.url) : await topOf(ctx);
  const folders: LibraryEntry[] = [];
  let view: Container | undefined;
  let hasFiles = false;
  let hasOriginals: boolean | undefined;
  for await (const element of browse(ctx, container)) {
    const { id, refID } = element.attributes;
    // A reference repeats what another view lists, unless we read this view alone or the server hides the originals.
    if (refID && refID !== id && !container.isFolderView) {
      hasOriginals ??= await exists(ctx, { ...container, id: refID });
      if (hasOriginals) continue;
    }
    const name = (element.find('title')?.text ?? '').replaceAll('/', '-');
    if (element.name === 'item') {
      hasFiles = true;
      yield* filesOf(element, container.control);
    } else if (
      id &&
      id !== '0' &&
      !/^object\.container\.(?:album\.music|person|genre\.music)/.test(element.find('class')?.text ?? '')
    ) {
      folders.push({ name, url: JSON.stringify({ ...container, id }), isFolder: true });
      if (folderView.test(name) || id === rygelFolders) view ??= { ...container, id, isFolderView: true };
    }
  }
  yield* view && !folder && !hasFiles ? list(ctx, { name: '', url: JSON.stringify(view) }) : folders;
}
