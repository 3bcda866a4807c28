import * as v from 'valibot';
import { parseReply } from '../../fetchers/replies.ts';
import { makeStandardFetcher } from '../../fetchers/standard.ts';
import { bindFetcher } from '../../fetchers/useable.ts';
import { hostAndPort, httpUrl, joinUrl } from '../../formats/urls.ts';
import { InputError, messageOf, mostTelling, reasonOf } from '../../model/errors.ts';
import { askAddon } from '../../providers/sources/addons/addon.ts';
import { OmssHealth } from '../../providers/sources/addons/omss.ts';
import { PaladinManifest } from '../../providers/sources/addons/paladin.ts';
import { StremioManifest } from '../../providers/sources/addons/stremio.ts';
import { isRecord } from '../../util/values.ts';
import { ownHosts } from '../outbound-proxy.ts';

export interface Addon {
  type: 'stremio' | 'omss' | 'paladin';
  url: string;
  name: string;
  adult?: true;
}

function identify(manifest: unknown, url: string): Addon {
  const read = <S extends v.GenericSchema>(providerId: string, schema: S) =>
    parseReply({ providerId }, schema, manifest, new URL(url).origin);
  const has = (key: string) => isRecord(manifest) && key in manifest;
  if (has('spec')) return { type: 'omss', url, name: read('OMSS', OmssHealth).name };
  if (has('endpoints')) return { type: 'paladin', url, name: read('Paladin', PaladinManifest).name };
  if (!has('resources'))
    throw new InputError('It is not the manifest of a Stremio or Paladin add-on, nor an OMSS backend.');
  const { name, resources, behaviorHints } = read('Stremio', StremioManifest);
  if (!resources.some((resource) => (typeof resource === 'string' ? resource : resource.name) === 'stream'))
    throw new InputError(`"${name}" offers no streams.`);
  if (!url.endsWith('/manifest.json'))
    throw new InputError('The address of a Stremio add-on must end in /manifest.json.');
  return { type: 'stremio', url, name, adult: behaviorHints?.adult || undefined };
}

/** Fetches a manifest, tells its kind from its content, and checks it. */
export async function detectAddon(given: string): Promise<Addon> {
  const url = httpUrl(given.replace(/^stremio:/, 'https:'));
  if (!url) throw new InputError('Give the http(s) or stremio: address of the manifest.');
  ownHosts.add(hostAndPort(new URL(url)));
  const fetcher = bindFetcher(makeStandardFetcher(fetch));
  const client = { providerId: 'add-on', fetcher, proxiedFetcher: fetcher };
  const urls = url.endsWith('.json')
    ? [url]
    : [url, ...['manifest.json', 'addon.json', 'v1/health'].map((name) => joinUrl(url, name))];
  const errors: unknown[] = [];
  for (const manifestUrl of urls) {
    try {
      return identify(await askAddon(client, v.unknown(), manifestUrl), manifestUrl);
    } catch (error) {
      errors.push(
        reasonOf(error) === 'site-changed' ? new InputError(`The manifest is not valid: ${messageOf(error)}`) : error,
      );
    }
  }
  throw errors.find((error) => error instanceof InputError) ?? mostTelling(errors);
}
