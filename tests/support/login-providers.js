// Providers for the sites of login-sites.ts, for Node and for a page: the toolkit is passed in.
const settings = {
  url: { type: 'url', required: true },
  username: { type: 'string', required: true },
  password: { type: 'string', required: true, secret: true },
};

const sites = {
  dokuwiki: {
    loginPage: '/doku.php?id=film&do=login',
    fields: ['u', 'p'],
    isLoggedOut: ({ body }) => String(body).includes('class="action login"'),
    search: ['/doku.php?do=index', 'a.wikilink1[href$="id=film"]'],
  },
  django: {
    loginPage: '/login/',
    fields: ['username', 'password'],
    isLoggedOut: ({ finalUrl }) => new URL(finalUrl).pathname === '/login/',
    search: ['/search/', 'a.film'],
  },
};

/** A source and its embed, which share one login. */
export function providersFor({ fetchHtml, fileStream, makeEmbed, makeSourcerer, submitForm }, id) {
  const { loginPage, fields, isLoggedOut, search } = sites[id];
  const login = {
    isLoggedOut,
    async submit(ctx) {
      const { url, username, password } = ctx.settings;
      const page = await fetchHtml(ctx, url + loginPage);
      await submitForm(ctx, page, '[type=password]', { [fields[0]]: username, [fields[1]]: password });
    },
  };
  const common = { name: id, rank: 1, settings, login };
  return [
    makeSourcerer({
      ...common,
      id,
      flags: [],
      async scrapeMovie(ctx) {
        const page = await fetchHtml(ctx, ctx.settings.url + search[0]);
        return { embeds: [{ embedId: `${id}-player`, url: page.resolve(page.need(search[1], 'href')) }] };
      },
    }),
    makeEmbed({
      ...common,
      id: `${id}-player`,
      settingsId: id,
      async scrape(ctx) {
        const page = await fetchHtml(ctx, ctx.url);
        const url = page.resolve(page.need('video source', 'src'));
        return { stream: [fileStream(url, { headers: { Cookie: ctx.cookieFor(url) } })] };
      },
    }),
  ];
}
