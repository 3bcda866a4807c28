import { httpUrl } from '../../src/formats/urls.ts';
import { type PlayerEvent, play } from '../../src/player/index.ts';
import { isDemo, listProviders, type ProviderInfo, post } from '../api.ts';
import {
  candidatesFor,
  forOtherPlayers,
  type Listeners,
  type NamedCandidate,
  type WatchRequest,
} from '../candidates.ts';
import { button, clock, fill, h, notice } from '../dom.ts';
import { type Episode, listedEpisode, type NextEpisode, namedEpisode } from '../episodes.ts';
import { badLink, sourceIn } from '../error-notice.ts';
import { go, link, reload, type View } from '../routing.ts';
import { preferences, savedPositions } from '../storage.ts';
import { demoBuffer, demoPanel } from '../watch/demo.ts';
import { keyHelp, listenToKeys } from '../watch/keys.ts';
import { playerMenus } from '../watch/menus.ts';
import { externalPlayerNotice, noStreamNotice } from '../watch/no-stream.ts';
import { keepProgress } from '../watch/progress.ts';
import { StatusLine } from '../watch/status-line.ts';
import { StreamList } from '../watch/streams.ts';
import { Timeline } from '../watch/timeline.ts';
import { TitlePanel } from '../watch/title-panel.ts';
import { VideoArea } from '../watch/video-area.ts';

/** The next episode is offered over the picture for this last share of an episode, and for 30 seconds at most. */
const closingShare = 0.2;

function requestIn(query: URLSearchParams, providers: ProviderInfo[]): WatchRequest {
  const request: WatchRequest = Object.fromEntries([...query].filter(([, value]) => value.trim()));
  const { q, url, source, item, only, provider } = request;
  if (!q && !url && !(source && item)) throw badLink();
  if (url && !httpUrl(url)) throw badLink('The address in it is not that of a web page.');
  for (const id of [source, provider, ...(only?.split(',') ?? [])]) if (id) sourceIn(providers, id.trim());
  return request;
}

export async function watch({ query, signal, root }: View): Promise<void> {
  const [providers, isInDemo] = await Promise.all([listProviders(signal), isDemo()]);
  const request = requestIn(query, providers);
  // Mirrors that were killed on an earlier visit come back for this one.
  if (isInDemo) await post('demo/revive', {}, signal);
  if (signal.aborted) return;

  const address = link('watch', request);
  const saved = savedPositions().find((one) => one.address === address);
  const { volume, muted, caption, audio } = preferences();
  const video = h('video', { controls: true, playsInline: true, volume, muted });
  const [videoArea, statusLine, timeline] = [new VideoArea(video), new StatusLine(), new Timeline()];
  const titlePanel = new TitlePanel(saved?.title ?? request.q ?? request.url ?? 'Loading…');
  const streams = new StreamList(() => titlePanel.fullTitle);
  const nextLink = h('div');
  timeline.names = new Map(providers.map(({ id, name }) => [id, name]));

  let next: NextEpisode | undefined;
  let searchError: unknown;
  let otherStreams: Promise<NamedCandidate[]> | undefined;
  let onStarted = () => {};
  const started = new Promise<void>((resolve) => {
    onStarted = resolve;
  });

  /** The next episode is looked up once this one plays, so that the look-up does not slow the start. */
  async function showEpisode(episode: Episode | undefined) {
    titlePanel.update({ episode });
    await started;
    next = await episode?.findNext().catch(() => undefined);
    if (next) fill(nextLink, h('a', { className: 'button next', href: next.address }, `Next: ${next.label}`));
  }

  const onMedia: Listeners['onMedia'] = (media, namesakes) => {
    titlePanel.update({ media, namesakes });
    if (media.type === 'show') void showEpisode(namedEpisode(media, request.only, signal));
  };

  async function* candidates(how: { fresh: boolean; signal: AbortSignal }) {
    try {
      yield* candidatesFor(request, { timeline, onMedia }, how);
    } catch (error) {
      searchError = error;
      throw error;
    } finally {
      if (timeline.hasUnplayable) otherStreams ??= listOtherStreams();
    }
  }

  async function listOtherStreams() {
    streams.others = await forOtherPlayers(request, timeline.names, signal);
    streams.update(player.state);
    return streams.others;
  }

  async function giveUp(message: string) {
    timeline.finish();
    const [elsewhere] = (await otherStreams) ?? [];
    if (player.state.status !== 'gave-up') return;
    if (elsewhere) titlePanel.update({ found: elsewhere });
    if (statusLine.lastFailed) videoArea.cover(notice('No source is left', message, button('Try again', reload)));
    else
      videoArea.cover(
        elsewhere ? externalPlayerNotice(elsewhere, () => titlePanel.fullTitle) : noStreamNotice(searchError, request),
      );
  }

  function onEvent(event: PlayerEvent<NamedCandidate>) {
    const { state } = player;
    for (const part of [menus, streams, demo]) part?.update(state);
    statusLine.follow(event, state);
    timeline.mark(
      state.current?.id,
      state.failed.map(({ id }) => id),
    );
    if (event.type === 'loading') {
      titlePanel.update({ found: event.candidate });
      videoArea.cover();
      controls.hidden = false;
    } else if (event.type === 'ready') onStarted();
    else if (event.type === 'gave-up') {
      controls.hidden = !state.candidates.length;
      void giveUp(event.message);
    }
  }

  // The position must be saved before the player unloads the film, so this listener goes first.
  signal.addEventListener('abort', () => saveProgress());
  const player = play<NamedCandidate>(video, {
    candidates,
    signal,
    onEvent,
    caption,
    audio,
    startAt: saved?.position,
    replaceElement: true,
    hlsConfig: isInDemo ? demoBuffer : undefined,
  });
  const showStatus = (text: string) => statusLine.showStatus(text);
  const menus = playerMenus(player, showStatus, signal);
  const demo = isInDemo ? demoPanel(player, showStatus, signal) : undefined;
  const toggleFullScreen = () => videoArea.toggleFullScreen();
  const controls = h(
    'div',
    { hidden: true },
    h('div', { className: 'controls' }, ...menus.fields),
    h('div', { className: 'extras' }, menus.fileButton, button('Full screen', toggleFullScreen, 'quiet'), keyHelp()),
    demo?.element,
  );
  const saveProgress = keepProgress(
    { address, videoArea: videoArea.element, player, titlePanel, nextEpisode: () => next },
    signal,
  );
  listenToKeys(
    { player, toggleFullScreen, playNext: () => next && go(next.address) },
    (text) => videoArea.flash(text),
    signal,
  );

  function offerNext() {
    const { currentTime, duration } = player.state.video;
    videoArea.offer(duration - currentTime < Math.min(30, duration * closingShare) ? next : undefined);
  }
  videoArea.element.addEventListener('timeupdate', offerNext, { capture: true });
  videoArea.element.ondragover = (event) => event.preventDefault();
  videoArea.element.ondrop = (event) => {
    event.preventDefault();
    void menus.open(event.dataTransfer?.files[0]);
  };

  function startOver() {
    player.state.video.currentTime = 0;
    statusLine.showStatus();
  }
  if (saved?.position) {
    player.setCaptionDelay(saved.captionDelay ?? 0);
    void started.then(() =>
      statusLine.element.append(` Resuming from ${clock(saved.position)}. `, button('Start over', startOver, 'quiet')),
    );
  }
  if (!request.q && request.item) listedEpisode(request, signal).then(showEpisode, () => {});

  const heading = h('div', { className: 'heading' }, titlePanel.element, nextLink);
  fill(
    root,
    h(
      'div',
      { className: 'watch' },
      h('div', {}, videoArea.element, statusLine.element, heading, controls),
      h('div', { className: 'side' }, streams.element, timeline.element),
    ),
  );
}
