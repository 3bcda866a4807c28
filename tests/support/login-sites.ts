// Real sites with a login, from Debian's packages, and providers for them.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { folder } from './cleanup.ts';
import { missing } from './missing.ts';
import { mp4 } from './site.ts';
import { daemon, lacks } from './tools.ts';

export const user = { username: 'anna', password: 'k9<Xq>7vLm2' };

export const lacksSites = () =>
  lacks('php', 'django-admin') ||
  (!existsSync('/usr/share/dokuwiki/doku.php') && missing('DokuWiki', 'apt-get install dokuwiki php-cli'));

/** `logins()` counts the passwords that the site was sent, and `expire()` ends every session. */
function handleOf(running, home, expire) {
  const logins = () => readFileSync(`${home}/logins`, 'utf8').length;
  return { ...running, home, logins, expire };
}

const emptyFolder = (path) => {
  for (const name of readdirSync(path)) rmSync(`${path}/${name}`);
};

/** A wiki that only its one user may read. The page `film` shows a video. */
export async function dokuwiki() {
  const folders = 'attic cache index locks log media_attic media_meta meta tmp'.split(' ');
  const hash = createHash('md5').update(user.password).digest('hex');
  const home = folder({
    ...Object.fromEntries(folders.map((name) => [`data/${name}/.keep`, ''])),
    'data/pages/film.txt': '====== Paper Lanterns ======\n{{:lanterns.mp4}}',
    'data/media/lanterns.mp4': mp4,
    'conf/acl.auth.php': '*\t@ALL\t0\n*\t@user\t1\n',
    'conf/users.auth.php': `${user.username}:${hash}:Anna:anna@example.test:user\n`,
    'sessions/.keep': '',
    logins: '',
    'prepend.php': `<?php define('DOKU_CONF', __DIR__ . '/conf/');
      if (isset($_POST['p'])) file_put_contents(__DIR__ . '/logins', '.', FILE_APPEND);`,
    'conf/local.php': `<?php $conf['savedir'] = dirname(__DIR__) . '/data'; $conf['useacl'] = 1;
      $conf['updatecheck'] = 0; $conf['dnslookups'] = 0;`,
  });
  const settings = [
    `auto_prepend_file=${home}/prepend.php`,
    `session.save_path=${home}/sessions`,
    'opcache.enable_cli=1',
  ];
  const running = await daemon('php', (port) => [
    ...settings.flatMap((setting) => ['-d', setting]),
    ...['-S', `127.0.0.1:${port}`, '-t', '/usr/share/dokuwiki'],
  ]);
  return handleOf(running, home, () => {
    emptyFolder(`${home}/sessions`);
    // Its second cookie holds the password, sealed with this salt, and would log the user in again.
    writeFileSync(`${home}/data/meta/_htcookiesalt2`, `${Math.random()}`);
  });
}

const djangoSite = `
import os, django
from django.conf import settings
home = os.path.dirname(__file__)
settings.configure(
    SECRET_KEY='for tests', ALLOWED_HOSTS=['127.0.0.1'], ROOT_URLCONF=__name__, LOGIN_URL='/login/', LOGIN_REDIRECT_URL='/search/',
    INSTALLED_APPS=['django.contrib.auth', 'django.contrib.contenttypes'],
    MIDDLEWARE=['django.contrib.sessions.middleware.SessionMiddleware', 'django.middleware.csrf.CsrfViewMiddleware',
                'django.contrib.auth.middleware.AuthenticationMiddleware'],
    SESSION_ENGINE='django.contrib.sessions.backends.file', SESSION_FILE_PATH=home + '/sessions',
    DATABASES={'default': {'ENGINE': 'django.db.backends.sqlite3', 'NAME': home + '/db'}},
    MIGRATION_MODULES={'auth': None, 'contenttypes': None},
    PASSWORD_HASHERS=['django.contrib.auth.hashers.MD5PasswordHasher'],
    TEMPLATES=[{'BACKEND': 'django.template.backends.django.DjangoTemplates', 'DIRS': [home]}])
django.setup()

from django.contrib.auth.decorators import login_required
from django.contrib.auth.models import User
from django.contrib.auth.views import LoginView
from django.core.management import call_command
from django.core.servers.basehttp import WSGIServer, run
from django.core.wsgi import get_wsgi_application
from django.http import FileResponse, HttpResponse
from django.urls import path

class Login(LoginView):
    template_name = 'login.html'
    def post(self, request):
        with open(home + '/logins', 'a') as count: count.write('.')
        return super().post(request)

page = lambda html: login_required(lambda request: HttpResponse(html))
urlpatterns = [
    path('login/', Login.as_view()),
    path('search/', page('<a class="film" href="/watch/1/">Paper Lanterns</a>')),
    path('watch/1/', page('<video><source src="/film.mp4"></video>')),
    path('film.mp4', login_required(lambda request: FileResponse(open(home + '/film.mp4', 'rb')))),
]
call_command('migrate', run_syncdb=True)
User.objects.create_user(${JSON.stringify(user.username)}, password=${JSON.stringify(user.password)})
WSGIServer.request_queue_size = 256
run('127.0.0.1', int(os.sys.argv[1]), get_wsgi_application(), threading=True)
`;

/** A site with Django's own login form, CSRF check and sessions. `/search/` links to a page with a video. */
export async function django() {
  const home = folder({
    'films.py': djangoSite,
    'login.html':
      '<form method="post">{% csrf_token %}{{ form.as_p }}<input type="hidden" name="next" value="{{ next }}"></form>',
    'film.mp4': mp4,
    'sessions/.keep': '',
    logins: '',
  });
  // Django is installed for the system's Python, which need not be the first on the path.
  const running = await daemon('/usr/bin/python3', (port) => [`${home}/films.py`, `${port}`]);
  return handleOf(running, home, () => emptyFolder(`${home}/sessions`));
}
