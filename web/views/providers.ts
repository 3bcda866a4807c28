import { get, listProviders, type ProviderInfo, sourcePath } from '../api.ts';
import { button, fill, h, joined } from '../dom.ts';
import { go, link, setTitle, type View } from '../routing.ts';

const states = {
  ok: ['won', 'Answering'],
  failing: ['lost', 'Failing'],
  resting: ['lost', 'Resting'],
  'not-configured': ['empty', 'Not configured'],
} as const;

const credentialsOf = ({ credentials }: ProviderInfo) =>
  credentials?.set ? 'Credentials set' : credentials?.needed ? 'Credentials missing' : 'No credentials needed';

function sourceRow(source: ProviderInfo, signal: AbortSignal): HTMLElement {
  const { id, name, rank, operations, health, catalog } = source;
  const [className, label] =
    health.status === 'ok' && health.reliability < 0.9 ? ['running', 'Answering'] : states[health.status];
  const state = h(
    'span',
    { className: 'state', role: 'status' },
    joined(label, health.reliability < 1 && `${Math.round(health.reliability * 100)}% reliable`),
  );
  const why = h('small', { className: 'why' }, health.notice);
  const offers = joined(
    operations.includes('movie') && 'Films',
    operations.includes('show') && 'Episodes',
    catalog && 'Catalogue',
    credentialsOf(source),
  );

  async function check() {
    fill(state, 'Checking…');
    const result = await get<{ ok: boolean; ms?: number; message?: string }>(sourcePath(id, 'check'), {}, signal).catch(
      (error) => ({ ok: false, ms: 0, message: error.message }),
    );
    row.className = result.ok ? 'won' : 'lost';
    fill(state, result.ok ? `Working · ${result.ms} ms` : 'Check failed');
    fill(why, result.message);
  }

  const row = h(
    'li',
    { className },
    h('div', {}, h('strong', {}, name), ' ', h('code', {}, `${id} · rank ${rank}`), h('small', {}, offers), why),
    state,
    operations.includes('check') && Object.assign(button('Check', check), { ariaLabel: `Check ${name}` }),
  );
  return row;
}

function tryForm(providers: ProviderInfo[]): HTMLElement {
  const group = (label: string, type: string) =>
    h(
      'optgroup',
      { label },
      ...providers.filter((one) => one.type === type).map(({ id, name }) => h('option', { value: id }, name)),
    );
  const select = h('select', { name: 'provider' }, group('Sources', 'source'), group('Embeds', 'embed'));
  const input = h('input', { name: 'request', required: true });
  const prompt = h('small');
  const isEmbed = () => providers.find(({ id }) => id === select.value)?.type === 'embed';
  select.onchange = () => {
    input.type = isEmbed() ? 'url' : 'text';
    fill(prompt, isEmbed() ? 'Player URL' : 'Title or id');
  };
  select.onchange(new Event('change'));
  const onsubmit = (event: Event) => {
    event.preventDefault();
    go(
      link('watch', isEmbed() ? { url: input.value, provider: select.value } : { q: input.value, only: select.value }),
    );
  };
  return h(
    'form',
    { className: 'controls panel', onsubmit },
    h('label', {}, h('small', {}, 'Provider'), select),
    h('label', { className: 'wide' }, prompt, input),
    h('button', { className: 'primary' }, 'Try it'),
  );
}

export async function providers({ signal, root }: View): Promise<void> {
  const all = await listProviders(signal);
  const ofType = (type: string) => all.filter((provider) => provider.type === type);
  setTitle('Providers');
  fill(
    root,
    h('h1', {}, 'Providers'),
    h(
      'p',
      { className: 'muted' },
      'Sources find a work, and embeds turn its player into a stream. Both are tried from the top.',
    ),
    h('h2', {}, 'Try one alone'),
    tryForm(all),
    h('h2', {}, 'Sources'),
    ofType('source').length
      ? h('ul', { className: 'providers panel' }, ...ofType('source').map((source) => sourceRow(source, signal)))
      : h('p', { className: 'muted' }, 'No source is switched on.'),
    h('h2', {}, 'Embeds'),
    h(
      'ul',
      { className: 'embeds' },
      ...ofType('embed').map(({ id, name }) =>
        h('li', { className: 'panel' }, h('strong', {}, name), h('code', {}, id)),
      ),
    ),
  );
}
