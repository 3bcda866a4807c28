// Pages in the manner of common site builders, shops, forums and docs. Written for these tests, and model-labelled.

export const own = 'https://cdn.test/f/a1.mp4';
const other = 'https://cdn.test/f/b2.mp4';
const id = 'dQw4-9WgXcQ';
const embed = `https://www.youtube.com/embed/${id}`;
const watch = `https://www.youtube.com/watch?v=${id}`;
const frame = `<iframe src="${embed}" allowfullscreen></iframe>`;
const text = (count) =>
  `<p>${'It is made by hand in our yard, and lasts for many years. '.repeat(4)}</p>`.repeat(count);
const player = (url) => `<video controls src="${url}"></video>`;
const loop = (url, more = '') => `<video autoplay muted loop playsinline ${more}><source src="${url}"></video>`;
const json = (value, type = 'json') => `<script type="application/${type}">${JSON.stringify(value)}</script>`;
const ld = (value) => json(value, 'ld+json');
const others = ['Cup final highlights', 'Ten tips for tomatoes', 'Markets close lower'].map((title, n) => ({
  title,
  file: `https://cdn.test/o${n}.mp4`,
}));
const declared = (name, contentUrl) => ({ '@type': 'VideoObject', name, contentUrl });
const list = (items) => ({
  '@type': 'ItemList',
  itemListElement: items.map((item) => ({ '@type': 'ListItem', item })),
});

const site = (title, body) =>
  `<!doctype html><title>${title} | Quay</title><body><header><nav><a href="/">Home</a></nav></header>${body}<footer><p>Quay Ltd</p></footer>`;
const news = (inside, after = '', lead = '') =>
  site(
    'Council votes to rebuild the old pier',
    `<main>${lead}<article><h1>Council votes to rebuild the old pier</h1><div class="body">${text(3)}${inside}${text(4)}</div></article></main>${after}`,
  );
const shop = (gallery, below = '', after = '') =>
  site(
    'Petrel camping stove',
    `<main><section><div class="col">${gallery}</div><div class="col"><h1>Petrel camping stove</h1><form><button>Add to cart</button></form><div class="rte">${text(1)}</div></div></section>${below}</main>${after}`,
  );
const firm = (hero, below = '', after = '') =>
  site(
    'Payroll without the paperwork',
    `<main><section><h1>Payroll without the paperwork</h1>${hero}<p>Pay everyone on time, in any country, from one screen.</p></section><section><h2>Why us</h2>${text(2)}</section>${below}</main>${after}`,
  );
const docs = (inside, after = '') =>
  site(
    'Installing the agent',
    `<div><aside><nav><a href="/d/1">Start</a></nav></aside><main><article><h1>Installing the agent</h1>${text(1)}${inside}<h2>Options</h2>${text(2)}</article></main></div>${after}`,
  );
const forum = (post, reply, after = '') =>
  site(
    'Outboard stalls when warm',
    `<div id="page"><h1>Outboard stalls when warm</h1><div>${post(text(2), 1)}${post(`<p>Same here.</p>${reply}`, 2)}${post(text(1), 3)}</div></div>${after}`,
  );
const xenforo = (body, n) =>
  `<article class="message message--post" id="js-post-${n}"><div class="message-user"><h4><a href="/members/${n}">sam</a></h4></div><div class="message-main"><article class="message-body"><div class="bbWrapper">${body}</div></article></div></article>`;
const phpbb = (body, n) =>
  `<div id="p${n}" class="post bg2"><div class="postbody"><h3><a href="./viewtopic.php?p=${n}#p${n}">Re: Outboard stalls when warm</a></h3><div class="content">${body}</div></div></div>`;
const discourse = (body, n) =>
  `<div id="post_${n}" itemprop="comment" class="topic-body crawler-post"><div class="crawler-post-meta"><a href="/u/sam">sam</a></div><div class="post" itemprop="text">${body}</div></div>`;
const invision = (body, n) =>
  `<article id="elComment_${n}" class="cPost ipsComment"><aside class="ipsComment_author"><h3><a href="/profile/${n}">sam</a></h3></aside><div id="comment-${n}_wrap" class="ipsComment_content"><div data-role="commentContent">${body}</div></div></article>`;
const vanilla = (body, n) =>
  `<li class="Item ItemComment" id="Comment_${n}"><div class="Comment"><div class="Message userContent">${body}</div></div></li>`;

/** Nothing in these tells them from a list of other stories, so their video is not found. */
export const missed = ['news: a playlist in props that opens with its own', 'shop: a declared list with plain names'];

/** The right answer is `file` (the address `own`), `none`, or a player's name. */
export const pages = [
  [
    'news: a filler whose advert layer is an IMA box',
    'none',
    news(
      `<div class="pl-wrap"><div class="pl-main"><video playsinline muted src="${other}"></video></div><div class="ima-ad-container"><video title="Advertisement"></video></div></div>`,
    ),
  ],
  [
    'news: a filler with an advert layer further off',
    'none',
    news(
      `<div id="vx"><div><div><video src="${other}"></video></div></div><div class="vx-ads"><div><video></video></div></div></div>`,
    ),
  ],
  [
    'news: its own Video.js player with an advert layer',
    'file',
    news(
      `<div class="video-js"><video class="vjs-tech" src="${own}"></video><div class="ima-ad-container"><video title="Advertisement"></video></div></div>`,
    ),
  ],
  [
    'news: its own player with controls and an advert layer',
    'file',
    news(`<figure>${player(own)}<div class="ad-container"><video></video></div></figure>`),
  ],
  [
    'news: a label in a span',
    'none',
    news(`<div class="x1"><span>Recommended Videos</span><div>${player(other)}</div></div>`),
  ],
  [
    'news: a label in a paragraph of the box',
    'none',
    news(`<div class="x1"><p><b>Watch more</b></p>${player(other)}</div>`),
  ],
  [
    'news: a link labelled as related, above its own video',
    'file',
    news(`<p><b>Related:</b> <a href="/n/2">Pier closed</a></p>${player(own)}`),
  ],
  [
    'news: a link to read more, above its own video',
    'file',
    news(`<p>Read more: <a href="/n/2">Pier closed</a></p>${player(own)}`),
  ],
  [
    'news: a JW playlist of other stories',
    'none',
    news(`<div id="jw"></div><script>jwplayer("jw").setup(${JSON.stringify({ playlist: others })})</script>`),
  ],
  [
    'news: a JW playlist that opens with its own',
    'file',
    news(
      `<div id="jw"></div><script>jwplayer("jw").setup(${JSON.stringify({ playlist: [{ title: 'Council votes to rebuild pier', file: own }, ...others] })})</script>`,
    ),
  ],
  [
    'news: a playlist of other stories in props',
    'none',
    news(`<x-player data-props='${JSON.stringify({ videos: others })}'></x-player>`),
  ],
  [
    'news: a playlist in props that opens with its own',
    'file',
    news(
      `<div data-player='${JSON.stringify({ items: [{ title: 'The old pier from the air, before the council met', file: own }, ...others] })}'></div>`,
    ),
  ],
  [
    'news: one clip with its own title in props',
    'file',
    news(`<div class="video" data-props='${JSON.stringify({ title: 'Waves at night', src: own })}'></div>`),
  ],
  [
    'news: its own player, whose set-up has an advert tag',
    'file',
    news(
      `<div class="player" data-ad-unit="/12/news/video" data-config='${JSON.stringify({ src: own, adTag: 'https://x.test/vast?a=1', adType: 'preroll', ads: 'enabled' })}'></div>`,
    ),
  ],
  [
    'news: a slot that its data calls outstream',
    'none',
    news(`<div data-type="outstream"><video src="${other}"></video></div>`),
  ],
  [
    'news: a declared list of other stories',
    'none',
    news('', ld(list(others.map(({ title, file }) => declared(title, file))))),
  ],
  [
    'news: YouTube, and a muted clip below',
    'YouTube',
    news(`${frame}${text(1)}<div><video muted playsinline src="${other}"></video></div>`),
  ],
  ['news: YouTube, and a loop below', 'YouTube', news(`${frame}${text(1)}${loop(other)}`)],
  [
    'news: YouTube, and a far link to another file',
    'YouTube',
    news(`${frame}${text(3)}<p>See <a href="${other}">the meeting of 2019</a> too.</p>`),
  ],
  [
    'news: read aloud, in microdata',
    'none',
    news(
      `<div itemprop="audio" itemscope itemtype="http://schema.org/AudioObject"><meta itemprop="contentUrl" content="${other}"><div class="player" data-src="${other}"></div></div>`,
    ),
  ],
  [
    'news: a link with analytics',
    'none',
    news(`<p>She <a href="${watch}" data-ga='[["Embedded Url","External link","${watch}"]]'>said so</a> in May.</p>`),
  ],
  [
    'news: a link with a click tracker',
    'none',
    news(`<p>She <a href="${watch}" data-vars-link="${watch}&t=1">said so</a> in May.</p>`),
  ],
  [
    'news: a link in the text to a player',
    'none',
    news(
      `<p>She was seen to <a href="${embed}">say so</a> at a meeting in May, and has not changed her mind since.</p>`,
    ),
  ],
  ['news: a dialog of the site', 'none', news('', `<dialog><h2>Join us</h2>${frame}</dialog>`)],
  [
    'news: a hidden modal of the site',
    'none',
    news('', `<div class="modal fade" id="m1" tabindex="-1" aria-hidden="true"><div>${frame}</div></div>`),
  ],
  ['news: a lead video above the article', 'YouTube', news('', '', `<div class="lead">${frame}</div>`)],
  [
    'news: a reader’s video in the comments',
    'none',
    news(
      '',
      `<section id="comments"><ol><li class="comment"><article class="comment-body">${frame}</article></li><li class="comment"><article class="comment-body"><p>Good.</p></article></li></ol></section>`,
    ),
  ],
  [
    'news: a lead loop in a figure',
    'file',
    news(`<figure>${loop(own)}<figcaption>The pier in 1990</figcaption></figure>`),
  ],
  [
    'talk: a download under the frame',
    'file',
    docs(`<div class="embed">${frame}</div><p><a href="${own}" download>Download the video</a></p>`),
  ],
  [
    'talk: a list of downloads under the frame',
    'file',
    news(
      `<figure><div>${frame}</div></figure><ul><li><a href="${own}">MP4, 80 MB</a></li><li><a href="/a.pdf">Slides</a></li></ul>`,
    ),
  ],
  [
    'recipe: a card with Mediavine',
    'Mediavine',
    news(
      '<div class="wprm-recipe-video"><div class="mv-video-target" data-video-id="abcdefghij0123456789"></div></div>',
    ),
  ],
  [
    'recipe: declared, beside a sticky filler',
    'file',
    news(
      `<div class="sticky-player"><video muted autoplay src="${other}"></video></div>`,
      ld({ '@type': 'Recipe', video: declared('How to', own) }),
    ),
  ],
  [
    'shop: Shopify’s deferred media',
    'file',
    shop(
      `<media-gallery><ul><li class="product__media-item"><img src="/1.jpg"></li><li class="product__media-item"><deferred-media><template>${player(own)}</template></deferred-media></li></ul></media-gallery>`,
    ),
  ],
  [
    'shop: a loop among the pictures',
    'file',
    shop(
      `<div class="swiper"><div class="swiper-slide"><img src="/1.jpg"></div><div class="swiper-slide">${loop(own)}</div><div class="swiper-slide"><img src="/2.jpg"></div></div>`,
    ),
  ],
  [
    'shop: WooCommerce’s gallery with YouTube',
    'YouTube',
    shop(`<div class="woocommerce-product-gallery"><div><img src="/1.jpg"></div><div>${frame}</div></div>`),
  ],
  [
    'shop: Magento’s gallery',
    'YouTube',
    shop(
      `<div data-gallery-role="gallery"></div><script type="text/x-magento-init">${JSON.stringify({
        '[data-gallery-role=gallery]': {
          'mage/gallery/gallery': {
            data: [
              { img: '/1.jpg', type: 'image' },
              { img: '/2.jpg', type: 'video', videoUrl: watch },
            ],
          },
        },
      })}</script>`,
    ),
  ],
  [
    'shop: BigCommerce’s videos tab',
    'YouTube',
    shop(
      '<img src="/1.jpg">',
      `<section class="videoGallery"><h2>Videos</h2><div class="videoGallery-main">${frame}</div></section>`,
    ),
  ],
  [
    'shop: media in the product’s record',
    'file',
    shop(
      '<img src="/1.jpg">',
      '',
      json({
        product: {
          title: 'Petrel camping stove',
          media: [
            { media_type: 'image', src: '/1.jpg' },
            { media_type: 'video', sources: [{ url: own, height: 720 }] },
          ],
        },
      }),
    ),
  ],
  [
    'shop: titled videos in the product’s record',
    'YouTube',
    shop(
      '<img src="/1.jpg">',
      '',
      json({
        product: {
          name: 'Petrel camping stove',
          videos: ['Unboxing', 'How to light it', 'Cleaning'].map((title, n) => ({
            title,
            url: `${embed.slice(0, -1)}${n}`,
          })),
        },
      }),
    ),
  ],
  [
    'shop: a declared list about the product',
    'file',
    shop('<img src="/1.jpg">', '', ld(list([declared('Lighting the Petrel', own)]))),
  ],
  [
    'shop: a declared list with plain names',
    'file',
    shop('<img src="/1.jpg">', '', ld(list([declared('Overview', own)]))),
  ],
  [
    'shop: videos of other products in the state',
    'none',
    shop(
      '<img src="/1.jpg">',
      '',
      json({
        items: ['Fulmar tent', 'Gannet lamp', 'Skua kettle'].map((title, n) => ({
          title,
          video: `https://cdn.test/o${n}.mp4`,
        })),
      }),
    ),
  ],
  [
    'shop: a loop in the menu',
    'none',
    shop('<img src="/1.jpg">', '', `<div class="mega-menu"><a href="/sale">${loop(other)}</a></div>`),
  ],
  [
    'shop: a brand loop below the product',
    'none',
    shop(
      '<img src="/1.jpg">',
      `<section class="shopify-section"><div>${loop(other)}</div><h2>Made for outside</h2></section>`,
    ),
  ],
  [
    'shop: a category’s banner in the state',
    'none',
    site(
      'Stoves',
      `<main><h1>Stoves</h1><div class="video"></div></main>${json({ category: { title: 'Stoves', banner: { video: { url: other } } } })}`,
    ),
  ],
  [
    'shop: a video in the description',
    'YouTube',
    shop('<img src="/1.jpg">', `<div class="tabs"><div id="tab-description">${text(2)}${frame}</div></div>`),
  ],
  [
    'firm: Webflow’s background',
    'none',
    firm(
      `<div data-video-urls="${other},${other}.webm" data-autoplay="true" data-loop="true" class="w-background-video">${loop(other)}</div>`,
    ),
  ],
  [
    'firm: WordPress’s cover block',
    'none',
    firm(`<div class="wp-block-cover">${loop(other, 'class="wp-block-cover__video-background"')}</div>`),
  ],
  [
    'firm: Elementor’s background',
    'none',
    firm(
      `<div class="elementor-section" data-settings='${JSON.stringify({ background_background: 'video', background_video_link: other })}'><video class="elementor-background-video-hosted" autoplay muted loop></video></div>`,
    ),
  ],
  [
    'firm: Elementor’s video widget',
    'YouTube',
    firm(
      `<div class="elementor-widget-video" data-settings='${JSON.stringify({ youtube_url: watch, video_type: 'youtube' })}'><div class="elementor-video"></div></div>`,
    ),
  ],
  ['firm: a loop with utility classes', 'none', firm(loop(other, 'class="absolute inset-0 object-cover"'))],
  ['firm: a hero that plays once', 'none', firm(`<video autoplay muted playsinline src="${other}"></video>`)],
  ['firm: a loop that a script starts', 'none', firm(`<video muted loop playsinline data-src="${other}"></video>`)],
  [
    'firm: a loop that is also in the state',
    'none',
    firm(
      loop(other),
      '',
      json({ page: { title: 'Payroll without the paperwork', blocks: [{ video: { url: other } }] } }),
    ),
  ],
  [
    'firm: a loop with a second file for phones',
    'none',
    firm(`<div data-mobile-video="https://cdn.test/m.mp4">${loop(other)}</div>`),
  ],
  [
    'firm: Vimeo as a background',
    'none',
    firm('<iframe src="https://player.vimeo.com/video/76979871?background=1" allow="autoplay"></iframe>'),
  ],
  [
    'firm: YouTube as a background',
    'none',
    firm(`<iframe src="${embed}?autoplay=1&mute=1&loop=1&controls=0&playlist=${id}"></iframe>`),
  ],
  [
    'firm: a loop and a lightbox',
    'YouTube',
    firm(`${loop(other)}<a class="popup-youtube" href="${watch}">Watch the demo</a>`),
  ],
  [
    'firm: a button that opens a modal',
    'YouTube',
    firm(
      '<button data-bs-toggle="modal" data-bs-target="#demo">Watch</button>',
      '',
      `<div class="modal" id="demo" role="dialog" aria-hidden="true"><div>${frame}</div></div>`,
    ),
  ],
  ['firm: a button that carries the player', 'YouTube', firm(`<button data-video="${embed}">Watch</button>`)],
  ['firm: a film in a later section', 'file', firm('', `<section><h2>See it work</h2>${player(own)}</section>`)],
  [
    'firm: Wistia in a later section',
    'Wistia',
    firm(
      loop(other),
      '<section><h2>See it work</h2><div class="wistia_embed wistia_async_abcde12345"></div></section>',
    ),
  ],
  [
    'firm: Vidyard’s lightbox',
    'Vidyard',
    firm(`<img class="vidyard-player-embed" data-uuid="${'aB'.repeat(11)}" data-type="lightbox">`),
  ],
  [
    'firm: Squarespace’s video block',
    'YouTube',
    firm(
      `<div class="sqs-video-wrapper" data-html="${frame.replaceAll('<', '&lt;').replaceAll('"', '&quot;')}"></div>`,
    ),
  ],
  ['firm: YouTube in the footer', 'none', firm('', '', `<footer>${frame}</footer>`)],
  ['docs: a screen recording as a loop', 'file', docs(`<p>Drag the file onto the window:</p>${loop(own)}`)],
  ['docs: a player', 'file', docs(player(own))],
  ['docs: Loom', 'Loom', docs('<div><iframe src="https://www.loom.com/embed/abc123" allowfullscreen></iframe></div>')],
  ['docs: sample code', 'none', docs(`<pre><code>&lt;video src="${other}"&gt;</code></pre>`)],
  [
    'docs: sample code behind a copy button',
    'none',
    docs(
      `<div><pre><code>play()</code></pre><button data-code="&lt;video src=&quot;${other}&quot;&gt;">Copy</button></div>`,
    ),
  ],
  ['docs: a link to a talk', 'none', docs(`<ul><li><a href="${watch}">A talk</a></li></ul>`)],
  ['forum: XenForo', 'YouTube', forum(xenforo, `<div class="bbMediaWrapper">${frame}</div>`)],
  ['forum: XenForo’s attachment', 'file', forum(xenforo, player(own))],
  ['forum: phpBB', 'YouTube', forum(phpbb, `<span data-s9e-mediaembed="youtube">${frame}</span>`)],
  [
    'forum: Discourse',
    'YouTube',
    forum(
      discourse,
      `<div class="youtube-onebox lazy-video-container" data-video-id="${id}" data-provider-name="youtube"><a href="${watch}"><img src="/t.jpg"></a></div>`,
    ),
  ],
  [
    'forum: Invision',
    'YouTube',
    forum(invision, `<div class="ipsEmbeddedVideo"><iframe data-embed-src="${embed}" allowfullscreen></iframe></div>`),
  ],
  ['forum: Vanilla', 'YouTube', forum(vanilla, frame)],
  ['forum: a link in a reply', 'none', forum(xenforo, `<a href="${watch}" class="link link--external">this one</a>`)],
  [
    'forum: a player in the sidebar',
    'none',
    forum(xenforo, '', `<div class="p-body-sidebar">${text(3)}${frame}</div>`),
  ],
  [
    'blog: a picture, and a sidebar with text',
    'none',
    site(
      'Dawn',
      `<div id="content"><h1>Dawn</h1><img src="/1.jpg"></div><div id="sidebar"><div>${text(3)}</div>${frame}</div>`,
    ),
  ],
  [
    'blog: text in a wrapper named for the sidebar',
    'YouTube',
    site(
      'Dawn on the quay',
      `<h1>Dawn on the quay</h1><div class="content-sidebar-wrap"><div class="entry">${text(3)}${frame}${text(3)}</div></div>`,
    ),
  ],
];
