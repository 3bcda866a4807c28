import type { KnownWork, ScrapeMedia } from '../../src/model/media.ts';
import type { NamedCandidate } from '../candidates.ts';
import { dotted, externalLink, fill, h, joined } from '../dom.ts';
import type { Episode } from '../episodes.ts';
import { link, nameOf, setTitle } from '../routing.ts';

const withYear = (title: string, year?: number) => (year ? `${title} (${year})` : title);

function namesakeLink(work: KnownWork): HTMLElement {
  const href =
    work.type === 'show' ? link('show', { q: nameOf(work), title: work.title }) : link('watch', { q: nameOf(work) });
  return h('a', { href }, joined(withYear(work.title, work.year), work.type === 'show' && 'series'));
}

/** What is playing: its name, its show, its licence, and how sure the match is. Each part is drawn as it is learnt. */
export class TitlePanel {
  readonly element = h('div', { className: 'about' });
  #facts: { media?: ScrapeMedia; namesakes?: KnownWork[]; found?: NamedCandidate; episode?: Episode } = {};

  constructor(private readonly asked: string) {
    this.update({});
  }

  /** The film or the show. */
  get title(): string {
    const { media, found, episode } = this.#facts;
    if (episode?.show) return episode.show.title;
    // An upload's own title may be anything, so a work that the metadata service knows goes by that name.
    if (media && (media.releaseYear || !found?.match.title)) return withYear(media.title, media.releaseYear);
    return found?.match.title ? withYear(found.match.title, found.match.year) : this.asked;
  }

  /** "S1 E2 · Low Tide". */
  get episode(): string | undefined {
    const { episode } = this.#facts;
    return episode && joined(episode.number, episode.name);
  }

  get fullTitle(): string {
    return joined(this.title, this.episode);
  }

  update(facts: { media?: ScrapeMedia; namesakes?: KnownWork[]; found?: NamedCandidate; episode?: Episode }): void {
    const { found, episode, namesakes = [] } = Object.assign(this.#facts, facts);
    const { license, credit, match, stream, guessed } = found ?? {};
    const rights =
      license && h('span', {}, externalLink(license.name, license.url), license.note && ` (${license.note})`);
    const page = match?.url?.startsWith('http') && externalLink('The work’s page ↗', match.url);
    setTitle(this.fullTitle);
    fill(
      this.element,
      episode?.show && h('a', { className: 'show-link', href: episode.show.address }, `‹ ${episode.show.title}`),
      h('h1', {}, this.episode || this.title),
      found && h('p', { className: 'muted' }, ...dotted(stream?.label, rights, credit, page)),
      guessed && h('p', { className: 'note' }, 'This is a guess: the page does not say which video is its own.'),
      namesakes.length > 0 &&
        h(
          'p',
          { className: 'note' },
          `Several works have this title, and ${this.title} was taken. Did you mean `,
          ...namesakes.flatMap((work, at) => [
            at > 0 && (at === namesakes.length - 1 ? ' or ' : ', '),
            namesakeLink(work),
          ]),
          '?',
        ),
    );
  }
}
