import { languageName } from '../../src/formats/languages.ts';
import { qualityLabel } from '../../src/formats/qualities.ts';
import { messageOf } from '../../src/model/errors.ts';
import type { Caption } from '../../src/model/stream.ts';
import type { AudioTrack, Player } from '../../src/player/index.ts';
import type { NamedCandidate } from '../candidates.ts';
import { button, fill, h } from '../dom.ts';
import { savePreferences } from '../storage.ts';

/** A labelled menu that keeps its element, and so the keyboard's focus, when its choices change. */
function menu(name: string) {
  const select = h('select', { name: name.toLowerCase(), disabled: true });
  return {
    element: h('label', {}, h('small', {}, name), select),
    update<T>(choices: Array<[value: T, label: string]>, current: T, choose: (value: T) => void) {
      const labels = choices.map(([, label]) => label);
      if (labels.join() !== Array.from(select.options, ({ text }) => text).join())
        fill(select, ...labels.map((label) => h('option', {}, label)));
      select.selectedIndex = choices.findIndex(([value]) => value === current);
      select.disabled = choices.length < 2;
      select.onchange = () => choose(choices[select.selectedIndex]?.[0] as T);
    },
  };
}

/** A label such as "SDH" or "audio_1" does not say the language, so that goes before it. */
export function trackName({ language, label }: Caption | AudioTrack): string {
  const name = (language !== 'und' && languageName(language)) || '';
  if (!label || (name && /^(audio|stream|track|subs?|subtitles?)[ _-]?\d*$/i.test(label)))
    return name || language || 'Unknown';
  return name && /^(sdh|cc|forced|automatic|commentary)/i.test(label) ? `${name} (${label})` : label;
}

/** The language of a subtitle file of the viewer's own. */
const ownLanguage = 'x-own';

export function chooseCaption(player: Player<NamedCandidate>, caption: Caption | undefined): void {
  player.selectCaption(caption);
  if (caption?.language !== ownLanguage) savePreferences({ caption: caption?.language });
}

export const nudgeCaptions = (player: Player<NamedCandidate>, seconds: number): void =>
  player.setCaptionDelay(Math.round((player.state.captionDelay + seconds) * 100) / 100);

export const delayText = (seconds: number): string => `${seconds > 0 ? '+' : ''}${seconds} s`;

/** Reads a subtitle file in the browser, and shows it. Nothing is sent anywhere. */
async function showOwnFile(player: Player<NamedCandidate>, file: File, signal: AbortSignal): Promise<void> {
  const { convertSubtitles, maxSubtitleBytes } = await import('../../src/formats/subtitles/convert.ts');
  if (file.size > maxSubtitleBytes) throw new Error(`It is over ${maxSubtitleBytes / 1e6} MB.`);
  // A file in an old code page is likeliest in the language that its name ends in, or else in the viewer's.
  const named = /\.([a-z]{2,3})\.\w+$/i.exec(file.name)?.[1];
  const language = named && languageName(named) ? named : navigator.language;
  const text = await convertSubtitles(new Uint8Array(await file.arrayBuffer()), { language });
  const url = URL.createObjectURL(new Blob([text]));
  signal.addEventListener('abort', () => URL.revokeObjectURL(url));
  player.selectCaption({
    type: 'vtt',
    id: url,
    url,
    hasCorsRestrictions: false,
    language: ownLanguage,
    label: file.name,
  });
}

export function playerMenus(
  player: Player<NamedCandidate>,
  showStatus: (content: string) => void,
  signal: AbortSignal,
) {
  const [source, quality, audio, captions] = [menu('Source'), menu('Quality'), menu('Audio'), menu('Captions')];
  const delay = h('input', { type: 'number', step: '0.05', min: '-3600', max: '3600', value: '0' });
  delay.oninput = () => Number.isFinite(delay.valueAsNumber) && player.setCaptionDelay(delay.valueAsNumber);
  const delayField = h('label', { className: 'narrow' }, h('small', {}, 'Delay (s)'), delay);

  const picker = h('input', { type: 'file', hidden: true });
  async function open(file?: File) {
    if (!file) return;
    await showOwnFile(player, file, signal).then(
      () => showStatus(`Showing ${file.name}.`),
      (error) => showStatus(`${file.name} cannot be shown. ${messageOf(error)}`),
    );
    picker.value = '';
  }
  picker.onchange = () => open(picker.files?.[0]);

  function update(state: Player<NamedCandidate>['state']) {
    const nameOf = (one: NamedCandidate) => {
      const facts = [
        one.stream.video?.title ?? one.stream.video?.id,
        one.stream.label,
        one.stream.type === 'hls' ? 'HLS' : 'file',
        state.failed.includes(one) && 'failed',
      ];
      return `${one.sourceName} (${facts.filter(Boolean).join(', ')})`;
    };
    source.update(
      state.candidates.map((one) => [one, nameOf(one)]),
      state.current,
      (one) => one && player.selectSource(one),
    );

    const [only] = state.qualities.length === 1 ? state.qualities : [];
    const steps = only ? [] : state.qualities.map((step): [typeof state.quality, string] => [step, qualityLabel(step)]);
    quality.update<typeof state.quality>(
      [['auto', only ? qualityLabel(only) : 'Auto'], ...steps],
      only ? 'auto' : state.quality,
      (step) => player.selectQuality(step),
    );

    audio.element.hidden = state.audioTracks.length < 2;
    audio.update(
      state.audioTracks.map((track) => [track, trackName(track)]),
      state.audio,
      (track) => {
        if (track) player.selectAudio(track);
        savePreferences({ audio: track?.language });
      },
    );

    const tracks = state.captions.map((track): [Caption | undefined, string] => [track, trackName(track)]);
    captions.update([[undefined, tracks.length ? 'Off' : 'None'], ...tracks], state.caption, (track) =>
      chooseCaption(player, track),
    );
    delayField.hidden = !state.caption;
    if (document.activeElement !== delay) delay.value = `${state.captionDelay}`;
  }

  return {
    fields: [source.element, quality.element, audio.element, captions.element, delayField],
    fileButton: h(
      'span',
      {},
      button('Subtitle file…', () => picker.click(), 'quiet'),
      picker,
    ),
    open,
    update,
  };
}
