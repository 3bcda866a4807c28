import { offlineEnv } from '../support/cli.ts';
import { site } from '../support/site.ts';
import './reroute.js';

/** Serves these routes at the address that stored links hold. `env` gives a command the same view. */
export async function storedSite(routes) {
  const made = await site(routes);
  const STORED_SITE_PORT = new URL(made.url).port;
  Object.assign(process.env, { STORED_SITE_PORT });
  const NODE_OPTIONS = `${offlineEnv.NODE_OPTIONS} --import=${new URL('reroute.js', import.meta.url)}`;
  return { ...made, env: { STORED_SITE_PORT, NODE_OPTIONS } };
}
