import { readFile } from 'node:fs/promises';
import { type Context, Hono } from 'hono';
import { getMimeType } from 'hono/utils/mime';
import { isMissing } from '../host/folder/paths.ts';
import { packagePath } from '../host/locate.ts';
import type { Backend } from './backend.ts';
import type { Env } from './call.ts';
import { healthOf } from './omss.ts';

/**
 * Posters and media come through sealed links, so nothing is loaded from anywhere else, but for another platform's player
 * that the viewer asks for. Blobs and `data:` are for hls.js, subtitle files and the stills of "Continue watching".
 */
function policy(publicUrl: string | undefined): string {
  const own = `'self' ${publicUrl ? new URL(publicUrl).origin : ''}`.trim();
  return `default-src 'none'; script-src 'self'; style-src 'self'; img-src ${own} data:; connect-src ${own} blob:; media-src ${own} blob: data:; worker-src blob:; frame-src https:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'`;
}

/** The web page for browsers at `/`, and JSON there for everyone else. */
export function webPage(backend: Backend) {
  async function send(c: Context<Env>, name: string) {
    const bytes = await readFile(packagePath(`dist/web/${name}`)).catch((error) =>
      isMissing(error) ? undefined : Promise.reject(error),
    );
    if (!bytes) return c.notFound();
    return c.body(new Uint8Array(bytes), 200, {
      'content-type': getMimeType(name) ?? 'application/octet-stream',
      'content-security-policy': policy(backend.options.publicUrl),
      'referrer-policy': 'no-referrer',
      'cache-control': name.startsWith('assets/') ? 'public, max-age=31536000, immutable' : 'no-cache',
    });
  }
  return new Hono<Env>()
    .get('/', (c) =>
      c.req.header('accept')?.includes('text/html') ? send(c, 'index.html') : c.json(healthOf(backend)),
    )
    .get('/logo.png', (c) => send(c, 'logo.png'))
    .get('/assets/:name{[\\w-][\\w.-]*}', (c) => send(c, `assets/${c.req.param('name')}`));
}
