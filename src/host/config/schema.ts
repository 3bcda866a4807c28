import * as v from 'valibot';
import { httpUrl } from '../../formats/urls.ts';

const described = <S extends v.GenericSchema>(schema: S, description: string) =>
  v.optional(v.pipe(schema, v.description(description)));

const text = v.pipe(v.string(), v.nonEmpty('must not be empty'));
const url = v.pipe(
  v.string(),
  v.check((value) => Boolean(httpUrl(value)), 'must be an http(s) URL'),
);
const whole = (least: number, most = Number.MAX_SAFE_INTEGER) =>
  v.pipe(
    v.number(),
    v.integer('must be a whole number'),
    v.minValue(least, `must be ${least} or more`),
    v.maxValue(most, `must be ${most} at most`),
  );

const instance = {
  id: v.optional(v.pipe(v.string(), v.regex(/^[A-Za-z0-9][\w.-]{0,63}$/, 'must be letters, digits, dots and dashes'))),
  name: v.optional(text),
  rank: v.optional(v.number()),
  enabled: v.optional(v.boolean()),
  adult: v.optional(v.boolean()),
};

const server = { ...instance, url };
const login = { username: v.optional(text), password: v.optional(text) };
const refreshSeconds = v.optional(whole(1));

const instanceKinds = [
  v.strictObject({ type: v.literal('folder'), ...instance, path: text, refreshSeconds }),
  v.strictObject({
    type: v.picklist(['jellyfin', 'emby']),
    ...server,
    token: v.optional(text),
    userId: v.optional(text),
  }),
  v.strictObject({ type: v.literal('plex'), ...server, token: v.optional(text) }),
  v.strictObject({ type: v.literal('kodi'), ...server, ...login }),
  v.strictObject({
    type: v.literal('directory'),
    ...server,
    ...login,
    webdav: v.optional(v.boolean()),
    cors: v.optional(v.boolean()),
    refreshSeconds,
  }),
  v.strictObject({ type: v.literal('dlna'), ...server, refreshSeconds }),
  v.strictObject({
    type: v.literal('s3'),
    ...server,
    bucket: v.optional(text),
    region: v.optional(text),
    accessKeyId: v.optional(text),
    secretAccessKey: v.optional(text),
    sessionToken: v.optional(text),
    cors: v.optional(v.boolean()),
    refreshSeconds,
  }),
  v.strictObject({ type: v.picklist(['m3u', 'feed']), ...server, ...login, refreshSeconds }),
  v.strictObject({ type: v.picklist(['stremio', 'omss', 'paladin']), ...server }),
] as const;

export const instanceTypes = instanceKinds.flatMap(({ entries: { type } }): readonly string[] =>
  'options' in type ? type.options : [type.literal],
);

const size = v.optional(whole(1));

export const Config = v.strictObject({
  $schema: v.optional(v.string()),
  version: v.pipe(v.literal(1), v.description('The version of this format.')),
  builtins: described(v.boolean(), 'Whether the built-in sources are on. The built-in embeds always are.'),
  adult: described(v.boolean(), 'Whether providers that are marked adult are on.'),
  instances: described(v.array(v.variant('type', instanceKinds)), 'Your own servers and add-ons.'),
  providers: described(
    v.record(
      v.string(),
      v.strictObject({
        enabled: v.optional(v.boolean()),
        rank: v.optional(v.number()),
        settings: v.optional(v.record(v.string(), v.union([v.string(), v.number(), v.boolean(), v.array(v.string())]))),
      }),
    ),
    'Changes to any provider, by its id.',
  ),
  order: described(v.array(text), 'Ids of providers that go first, in this order.'),
  extensions: described(v.array(text), 'Files, folders and packages with more providers. They are trusted code.'),
  metadata: v.optional(
    v.strictObject({
      enabled: v.optional(v.boolean()),
      contact: described(text, 'Your e-mail address or site, for Wikimedia.'),
      tmdbApiKey: v.optional(text),
      wikidataUrl: v.optional(url),
      tmdbUrl: v.optional(url),
    }),
  ),
  server: v.optional(
    v.strictObject({
      port: v.optional(whole(0, 65535)),
      host: v.optional(text),
      publicUrl: v.optional(url),
      allowHosts: described(v.array(text), 'host, *.host or host:port. A private address needs its port.'),
      origins: described(v.array(text), 'Origins of the pages that may use the server.'),
      apiKey: v.optional(text),
      secret: described(text, 'Seals links. Replicas share it.'),
      redisUrl: v.optional(text),
      openProxy: v.optional(v.boolean()),
      allowNoKey: described(v.boolean(), 'Listen beyond loopback without an API key.'),
      trustProxy: described(whole(0), 'How many reverse proxies stand in front of the server.'),
      rateLimit: described(whole(0), 'Requests a minute from one client. 0 is no limit.'),
      linkHours: v.optional(v.pipe(v.number(), v.gtValue(0, 'must be more than 0'))),
      waitMs: described(
        whole(0),
        'Reply this long after the first stream that plays, and not when the slowest source has ended.',
      ),
      conversion: described(
        v.strictObject({
          enabled: v.optional(v.boolean()),
          processes: described(whole(1), 'How many segments are made at a time.'),
          cacheBytes: described(whole(1), 'Memory for what has been read of files.'),
        }),
        'Converting files with FFmpeg, for callers who ask with convert=1.',
      ),
      workers: described(whole(1, 64), 'Processes that share the port.'),
      limits: v.optional(
        v.strictObject({
          playlistBytes: size,
          bodyBytes: size,
          redirects: v.optional(whole(0)),
          idleMs: size,
          viewerIdleMs: size,
          concurrency: size,
        }),
      ),
    }),
  ),
});

export type Config = v.InferOutput<typeof Config>;

export type Instance = NonNullable<Config['instances']>[number];

/** Any but a folder, which only Node can read. */
export type ServerInstance = Exclude<Instance, { type: 'folder' }>;
