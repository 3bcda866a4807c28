import { ApiError, type ProviderInfo, rememberKey } from './api.ts';
import { button, type Child, capitalised, h, notice } from './dom.ts';
import { reload } from './routing.ts';

function keyForm(): HTMLElement {
  const input = h('input', { type: 'password', required: true, ariaLabel: 'API key', placeholder: 'API key' });
  const onsubmit = (event: Event) => {
    event.preventDefault();
    rememberKey(input.value.trim());
    reload();
  };
  return notice(
    'This server needs a key',
    'It is kept in this tab only.',
    h('form', { className: 'row', onsubmit }, input, h('button', { className: 'primary' }, 'Unlock')),
  );
}

const titles: Record<string, string> = {
  NOT_FOUND: 'Nothing found',
  UPSTREAM_FAILED: 'The site did not answer',
  NOT_CONFIGURED: 'Not set up yet',
  INVALID_PARAMETER: 'That request is not valid',
  BAD_LINK: 'This link does not work',
  ADDRESS_NOT_ALLOWED: 'That address is not allowed',
  RATE_LIMITED: 'Too many requests',
  OFFLINE: 'No connection',
};

export const badLink = (why = 'A part of it is missing. It may have been cut short when it was copied.'): ApiError =>
  new ApiError('BAD_LINK', why);

/** The source that a link names. */
export function sourceIn(providers: ProviderInfo[], id: string): ProviderInfo {
  const found = providers.find((provider) => provider.id.toLowerCase() === id.toLowerCase());
  if (!found) throw badLink('It points to a source that this server does not have.');
  return found;
}

/** What to show in place of something that could not be loaded. `offers` are other things to try. */
export function errorNotice(error: unknown, ...offers: Child[]): HTMLElement {
  const code = error instanceof ApiError ? error.code : '';
  if (code === 'UNAUTHORIZED') return keyForm();
  const isFinal = code === 'INVALID_PARAMETER' || code === 'BAD_LINK';
  return notice(
    titles[code] ?? 'Something went wrong',
    capitalised(error instanceof Error ? error.message : String(error)),
    h(
      'div',
      { className: 'row' },
      ...offers,
      isFinal ? h('a', { className: 'button', href: '#/' }, 'Go to the home page') : button('Try again', reload),
    ),
  );
}
