// All that a provider may use, ours or anyone's. Every export is kept for good.
import * as v from 'valibot';

export { withLogin } from '../fetchers/credentials.ts';
export {
  type Client,
  fetchBytes,
  fetchJson,
  fetchText,
  lenient,
  oneOrMany,
  parseReply,
  type RequestOptions,
} from '../fetchers/replies.ts';
export { shortUrl } from '../fetchers/request.ts';
export { decodeFile } from '../formats/charsets.ts';
export { secondsOf } from '../formats/durations.ts';
export { normalizeLanguage, recogniseLanguage } from '../formats/languages.ts';
export { licenseFromUrl } from '../formats/licenses.ts';
export { decodeEntities, plainText } from '../formats/markup.ts';
export { videoExtensionOf } from '../formats/media-types.ts';
export { qualityOf } from '../formats/qualities.ts';
export { containerOf } from '../formats/signatures.ts';
export { httpUrl, joinUrl } from '../formats/urls.ts';
export { type XmlElement, xmlElements } from '../formats/xml.ts';
export { askWiki } from '../metadata/wikidata/mediawiki.ts';
export type { Catalog, CatalogItem, CatalogPage, CatalogQuery } from '../model/catalog.ts';
export type {
  EmbedOutput,
  EmbedScrapeContext,
  MediaScrapeContext,
  ScrapeContext,
  SourceResult,
} from '../model/context.ts';
export {
  type ForeignPlayer,
  failureOf,
  NotFoundError,
  type Reason,
  ScrapeError,
  SiteChangedError,
  survivors,
} from '../model/errors.ts';
export { flags } from '../model/flags.ts';
export type { ScrapeMedia } from '../model/media.ts';
export { describeMedia } from '../model/media.ts';
export type { Embed, Login, RateLimit, Sourcerer } from '../model/provider.ts';
export type { Setting, Settings } from '../model/settings.ts';
export type { Caption, Stream } from '../model/stream.ts';
export { version } from '../model/version.ts';
export type { License, Work } from '../model/work.ts';
export { type EpisodeMatchOptions, episodeMatches } from '../naming/episode-matching.ts';
export { coversEpisode, findEpisode } from '../naming/episodes.ts';
export { allMatches, bestMatch, isPiece, type Matchable, type MatchOptions, noMatch } from '../naming/matching.ts';
export { splitWords, stemOf, titleKey, yearOf } from '../naming/titles.ts';
export { decodeBase64, decodeHex, decodeUrl, encodeBase64, encodeHex } from '../util/encodings.ts';
export { isRecord, listOf } from '../util/values.ts';
export { makePacer } from '../util/yielding.ts';
export { decryptAes, md5 } from './crypto.ts';
export { makeEmbed, makeSourcerer, seasonsOf } from './define.ts';
export { submitForm } from './forms.ts';
export { fetchHtml, type HtmlPage, loadHtml } from './html.ts';
export { makeLibrary, makePrivateSource } from './library/source.ts';
export type { LibraryEntry, LibraryLister, LibraryOptions } from './library/types.ts';
export { type FoundLink, refererFor, streamsOf } from './links.ts';
export { corsFlags, mediaStream, type Probe, probe as probeLink } from './probe.ts';
export { checkRights, lookUpWanted, type Upload, type Wanted, wikimediaAccess } from './rights.ts';
export { readScript, type ScriptFacts, unpack } from './script/index.ts';
export { type CaptionOptions, caption, fileStream, hlsStream, type StreamOptions, type VideoFile } from './streams.ts';

/** Valibot, for reply schemas, so that a provider needs no other package. */
export { v };
