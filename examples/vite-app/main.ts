import {
  buildProviders,
  directorySource,
  makeSimpleProxyFetcher,
  makeStandardFetcher,
  type SearchResult,
} from 'stream-dowser';
import { browserDecodes, type Player, play } from 'stream-dowser/player';

const proxy: string = import.meta.env.VITE_PROXY ?? 'http://127.0.0.1:8420';
const listings: string[] = import.meta.env.VITE_LISTINGS?.split(',') ?? [];

const builder = buildProviders()
  .setTarget('browser')
  .setDecodes(browserDecodes())
  .setFetcher(makeStandardFetcher(fetch))
  .setProxiedFetcher(makeSimpleProxyFetcher(proxy, fetch)) // for pages and APIs
  .setStreamProxy(proxy); // for video and captions
for (const [at, url] of listings.entries())
  builder.addSource(directorySource({ id: `listing-${at + 1}`, name: `Listing ${at + 1}`, url }));
if (!listings.length) builder.addBuiltinProviders();
const providers = builder.build();

const form = document.querySelector('form') as HTMLFormElement;
const input = document.querySelector('input') as HTMLInputElement;
const status = document.querySelector('[role=status]') as HTMLElement;
const video = document.querySelector('video') as HTMLVideoElement;
const list = document.querySelector('ul') as HTMLUListElement;

let player: Player | undefined;
let searching: AbortController | undefined;

const nameOf = (sourceId: string) => providers.getMetadata(sourceId)?.name ?? sourceId;
const labelOf = ({ title, year }: SearchResult) => (year ? `${title} (${year})` : title);

function say(text: string) {
  status.textContent = text;
}

/** The streams of the very item that was chosen, then those that other sources have of the same film. */
async function* streamsOf({ sourceId, id, title, year }: SearchResult, signal: AbortSignal) {
  if (sourceId) yield* (await providers.catalog(sourceId).videos?.(id, { signal })) ?? [];
  const media = { type: 'movie', title, releaseYear: year } as const;
  yield* providers.streams({ media, signal, skip: sourceId ? [sourceId] : [] });
}

function watch(film: SearchResult) {
  player?.destroy();
  video.hidden = false;
  say(`Looking for ${labelOf(film)}…`);
  // When a stream dies, the player goes on with the next one, at the same position.
  player = play(video, {
    candidates: ({ signal }) => streamsOf(film, signal),
    onEvent(event) {
      if (event.type === 'ready') say(`${labelOf(film)}, from ${nameOf(event.candidate.sourceId)}`);
      if (event.type === 'gave-up') say(event.message);
    },
  });
}

function rowFor(film: SearchResult) {
  const button = Object.assign(document.createElement('button'), {
    textContent: `${labelOf(film)} · ${film.sourceName}`,
  });
  button.addEventListener('click', () => watch(film));
  const row = document.createElement('li');
  row.append(button);
  return row;
}

form.addEventListener('submit', async (event) => {
  event.preventDefault();
  searching?.abort();
  searching = new AbortController();
  const { signal } = searching;
  say('Searching…');
  try {
    const { results, failures } = await providers.search(input.value, { signal });
    const films = results.filter(({ type }) => type === 'movie');
    list.replaceChildren(...films.map(rowFor));
    const problems = failures.map(({ id, error }) => `${nameOf(id)} did not answer. ${error}`);
    say([films.length ? 'Choose a film.' : 'No film was found.', ...problems].join(' '));
  } catch (error) {
    if (!signal.aborted) say(`${error}`);
  }
});
