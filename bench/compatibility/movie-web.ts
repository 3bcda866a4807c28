// Compiles only while `stream-dowser/movie-web` and @movie-web/providers 2.4.13 can stand in for each other.
import type * as Old from '@movie-web/providers';
import type * as New from '../../dist/movie-web.js';

type Fits<Given extends Wanted, Wanted> = [Given, Wanted];

/** The names of all fields, six levels down. An optional field fits either way, so fitting alone would miss one. */
type Fields<T, Depth extends 0[] = []> = Depth['length'] extends 6
  ? never
  : T extends (...args: infer Given) => infer Result
    ? Fields<Given[number] | Awaited<Result>, [...Depth, 0]>
    : T extends Array<infer Item>
      ? Fields<Item, Depth>
      : T extends Headers | URLSearchParams | { getBoundary: unknown }
        ? never
        : T extends object
          ? {
              [K in keyof T & string]-?: string extends K ? never : K | `${K}.${Fields<T[K], [...Depth, 0]>}`;
            }[keyof T & string]
          : never;

interface OldTypes {
  DefaultedFetcherOptions: Old.DefaultedFetcherOptions;
  EmbedOptions: Old.EmbedOptions;
  EmbedOutput: Old.EmbedOutput;
  EmbedRunnerOptions: Old.EmbedRunnerOptions;
  EmbedScrapeContext: Old.EmbedScrapeContext;
  Fetcher: Old.Fetcher;
  FetcherOptions: Old.FetcherOptions;
  FetcherResponse: Old.FetcherResponse;
  FileBasedStream: Old.FileBasedStream;
  Flags: Old.Flags;
  FullScraperEvents: Old.FullScraperEvents;
  HlsBasedStream: Old.HlsBasedStream;
  MediaTypes: Old.MediaTypes;
  MetaOutput: Old.MetaOutput;
  MovieMedia: Old.MovieMedia;
  MovieScrapeContext: Old.MovieScrapeContext;
  NotFoundError: Old.NotFoundError;
  ProviderBuilder: Old.ProviderBuilder;
  ProviderControls: Old.ProviderControls;
  ProviderMakerOptions: Old.ProviderMakerOptions;
  Qualities: Old.Qualities;
  RunnerOptions: Old.RunnerOptions;
  RunOutput: Old.RunOutput;
  ScrapeContext: Old.ScrapeContext;
  ScrapeMedia: Old.ScrapeMedia;
  ShowMedia: Old.ShowMedia;
  ShowScrapeContext: Old.ShowScrapeContext;
  SourceRunnerOptions: Old.SourceRunnerOptions;
  SourcererOptions: Old.SourcererOptions;
  SourcererOutput: Old.SourcererOutput;
  Stream: Old.Stream;
  StreamFile: Old.StreamFile;
  Targets: Old.Targets;
  values: typeof Old;
}

interface NewTypes {
  DefaultedFetcherOptions: New.DefaultedFetcherOptions;
  EmbedOptions: New.EmbedOptions;
  EmbedOutput: New.EmbedOutput;
  EmbedRunnerOptions: New.EmbedRunnerOptions;
  EmbedScrapeContext: New.EmbedScrapeContext;
  Fetcher: New.Fetcher;
  FetcherOptions: New.FetcherOptions;
  FetcherResponse: New.FetcherResponse;
  FileBasedStream: New.FileBasedStream;
  Flags: New.Flags;
  FullScraperEvents: New.FullScraperEvents;
  HlsBasedStream: New.HlsBasedStream;
  MediaTypes: New.MediaTypes;
  MetaOutput: New.MetaOutput;
  MovieMedia: New.MovieMedia;
  MovieScrapeContext: New.MovieScrapeContext;
  NotFoundError: New.NotFoundError;
  ProviderBuilder: New.ProviderBuilder;
  ProviderControls: New.ProviderControls;
  ProviderMakerOptions: New.ProviderMakerOptions;
  Qualities: New.Qualities;
  RunnerOptions: New.RunnerOptions;
  RunOutput: New.RunOutput;
  ScrapeContext: New.ScrapeContext;
  ScrapeMedia: New.ScrapeMedia;
  ShowMedia: New.ShowMedia;
  ShowScrapeContext: New.ShowScrapeContext;
  SourceRunnerOptions: New.SourceRunnerOptions;
  SourcererOptions: New.SourcererOptions;
  SourcererOutput: New.SourcererOutput;
  Stream: New.Stream;
  StreamFile: New.StreamFile;
  Targets: New.Targets;
  values: typeof New;
}

/** Apps are handed these and never make them, so ours may have more members. */
type MadeByUs = 'ProviderBuilder' | 'values';

export type BothWays = [
  Fits<Omit<OldTypes, MadeByUs>, Omit<NewTypes, MadeByUs>>,
  Fits<NewTypes, OldTypes>,
  Fits<Fields<OldTypes>, Fields<NewTypes>>,
];
