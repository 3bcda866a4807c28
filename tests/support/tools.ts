import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { vi } from 'vitest';
import { findChromium } from '../../src/cli/provider-testing/chromium.ts';
import { folder, later } from './cleanup.ts';
import { missing } from './missing.ts';
import { freePort } from './site.ts';

export const run = promisify(execFile);

const locate = (name) =>
  name === 'chromium'
    ? findChromium()
    : [...process.env.PATH.split(delimiter), '/usr/sbin'].map((place) => join(place, name)).find(existsSync);

export function lacks(...names) {
  const absent = names.filter((name) => !locate(name));
  return absent.length > 0 && missing(absent.join(' and '), `apt-get install ${absent.join(' ')} (or brew install)`);
}

/** Starts a program that listens on a port, and waits until it does. */
export async function daemon(name, argumentsFor, fixedPort?, env?) {
  const port = fixedPort ?? (await freePort());
  const child = spawn(locate(name) ?? name, argumentsFor(port), { stdio: 'ignore', detached: true, env });
  const exited = once(child, 'exit');
  // The whole group, since some are wrappers around the real program.
  const stop = (signal = 'SIGTERM') =>
    child.exitCode === null && !child.signalCode && process.kill(-child.pid, signal) && exited;
  later(stop);
  await vi.waitFor(async () => {
    const socket = connect(port, '127.0.0.1');
    await once(socket, 'connect').finally(() => socket.destroy());
  }, 15_000);
  return { port, url: `http://127.0.0.1:${port}`, host: `127.0.0.1:${port}`, stop, child };
}

/** A self-signed certificate for these names, and the lines that make nginx use it. */
export async function certificate(...names) {
  const home = folder();
  const [cert, key] = [`${home}/cert`, `${home}/key`];
  const subject = ['-subj', `/CN=${names[0]}`, '-addext', `subjectAltName=${names.map((name) => `DNS:${name}`)}`];
  const kind = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256'];
  await run('openssl', ['req', '-x509', ...kind, '-nodes', '-keyout', key, '-out', cert, ...subject]);
  return { cert, key, tls: `ssl_certificate ${cert}; ssl_certificate_key ${key};` };
}

export function nginx(server, listenOptions = '') {
  const home = folder();
  return daemon('nginx', (port) => {
    const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
      .map((kind) => `${kind}_temp_path ${home}/${kind};`)
      .join('');
    const http = `access_log off; ${temporary} server { listen 127.0.0.1:${port} ${listenOptions}; ${server} }`;
    writeFileSync(`${home}/nginx.conf`, `daemon off; master_process off; pid ${home}/pid; events {} http { ${http} }`);
    return ['-e', `${home}/error.log`, '-c', `${home}/nginx.conf`];
  });
}

/** How many frames of video FFmpeg decodes from a URL, four seconds' worth at most. */
export async function framesIn(url, ...options) {
  const { stdout } = await run('ffmpeg', [
    '-v',
    'error',
    '-xerror',
    ...options,
    '-i',
    url,
    '-t',
    '4',
    '-map',
    '0:v:0',
    '-f',
    'framecrc',
    '-',
  ]);
  return stdout.split('\n').filter((line) => line.startsWith('0,')).length;
}
