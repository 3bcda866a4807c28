import * as v from 'valibot';

// The replies, as the OpenAPI document describes them. Fields may be added, so every object is open.

const { string, number, boolean, array, optional, record, picklist, looseObject: object } = v;

const License = optional(
  object({ name: string(), url: optional(string()), basis: optional(string()), note: optional(string()) }),
);

const TrackName = { codec: string(), language: optional(string()), label: optional(string()) };
const Handling = picklist(['copied', 'encoded']);

export const Stream = object({
  id: string(),
  type: picklist(['hls', 'file']),
  playlist: optional(string()),
  qualities: optional(
    record(string(), object({ type: picklist(['mp4', 'webm']), url: string(), container: optional(string()) })),
  ),
  captions: array(object({ id: string(), url: string(), language: string(), label: optional(string()) })),
  poster: optional(string()),
  label: optional(string()),
  video: optional(object({ id: string(), title: optional(string()) })),
  converted: optional(
    object({ container: string(), video: Handling, audio: array(object({ ...TrackName, as: Handling })) }),
  ),
  unavailableCaptions: optional(array(object(TrackName))),
  warning: optional(string()),
  expiresAt: number(),
});

const Work = {
  title: optional(string()),
  year: optional(number()),
  url: optional(string()),
  poster: optional(string()),
};

const Candidate = object({
  id: string(),
  sourceId: string(),
  sourceName: string(),
  embedId: optional(string()),
  stream: Stream,
  match: object(Work),
  license: License,
  credit: optional(string()),
  qualities: array(string()),
  audioLanguages: array(string()),
  duration: optional(number()),
  videoCodec: optional(string()),
  audioCodec: optional(string()),
  bitrate: optional(number()),
  warning: optional(string()),
  demerit: optional(number()),
  guessed: optional(boolean()),
  downloadable: optional(boolean()),
  verifiedAt: number(),
  expiresAt: number(),
  score: object({ total: number(), rank: number(), quality: number(), reliability: number(), freshness: number() }),
});

const ErrorDetails = {
  status: optional(v.pipe(number(), v.description('The HTTP status with which the site answered.'))),
  code: optional(v.pipe(string(), v.description('A finer cause than the reason, such as network or too-large.'))),
};

const Diagnostic = object({
  id: string(),
  providerId: string(),
  stage: picklist(['source', 'embed']),
  reason: string(),
  ...ErrorDetails,
  message: string(),
  ms: number(),
});

export const Findings = object({
  media: optional(object({ type: picklist(['movie', 'show']), title: string() })),
  candidates: array(Candidate),
  diagnostics: array(Diagnostic),
  cached: boolean(),
  pending: optional(array(string())),
  namesakes: optional(array(object({ type: picklist(['movie', 'show']), title: string(), year: optional(number()) }))),
});

export const Decoded = object({
  providerId: string(),
  streams: array(Stream),
  work: optional(object({ ...Work, license: License, credit: optional(string()) })),
});

export const Item = object({
  ...Work,
  id: string(),
  type: picklist(['movie', 'show', 'season', 'episode']),
  title: string(),
  season: optional(number()),
  episode: optional(number()),
  license: License,
});

export const Page = object({ items: array(Item), hasNextPage: boolean(), notice: optional(string()) });

export const Results = object({
  results: array(
    object({ ...Item.entries, sourceId: optional(string()), sourceName: optional(string()), relevance: number() }),
  ),
  hasNextPage: boolean(),
  notices: array(object({ id: string(), message: string() })),
  diagnostics: array(Diagnostic),
});

export const Providers = object({
  sources: array(
    object({
      id: string(),
      name: string(),
      type: picklist(['source', 'embed']),
      rank: number(),
      operations: array(string()),
      credentials: object({ needed: boolean(), set: boolean() }),
      health: object({
        status: picklist(['ok', 'failing', 'resting', 'not-configured']),
        reliability: number(),
        failuresInARow: number(),
        notice: optional(string()),
      }),
    }),
  ),
});

export const Checked = object({
  ok: boolean(),
  ms: number(),
  reason: optional(string()),
  message: optional(string()),
  ...ErrorDetails,
});

export const EmbedAddress = object({
  id: object({ type: string(), given: string(), normalized: string() }),
  url: string(),
  sourceId: string(),
  embedId: string(),
});

export const Failure = object({
  error: object({
    code: string(),
    message: string(),
    details: optional(
      object({ reason: optional(string()), ...ErrorDetails, diagnostics: optional(array(Diagnostic)) }),
    ),
  }),
  traceId: string(),
});
