// Runs keycloak-js in Chromium against the Keycloak stand-in.
import { fence } from './fence.mjs';
import assert from 'node:assert/strict';
import { once } from 'node:events';
import express from 'express';
import { launch } from './chromium.mjs';

const { issuer, screenshot } = JSON.parse(process.argv[2]);
const [url, realm] = issuer.split('/realms/');
const server = express()
  .use('/sdk', express.static('node_modules/keycloak-js/lib'))
  .get('/silent', (_, res) => res.send('<script>parent.postMessage(location.href, location.origin)</script>'))
  .get('/', (_, res) => res.send(`<body><script type="module">
    import Keycloak from '/sdk/keycloak.js';
    window.kc = new Keycloak(${JSON.stringify({ url, realm, clientId: 'spa' })});
    kc.onAuthLogout = () => { window.toldOfLogout = true; };
    window.signedIn = await kc.init({ onLoad: 'check-sso', silentCheckSsoRedirectUri: location.origin + '/silent' });
  </script>`))
  .listen(0, '127.0.0.1');
await once(server, 'listening');
const { port } = server.address();

const browser = await launch();
try {
  const context = await browser.newContext({ viewport: { width: 640, height: 720 } });
  await fence(context);
  context.setDefaultTimeout(10_000);
  const problems = [];
  context.on('weberror', (error) => problems.push(error.error().message));
  context.on('console', (message) => message.text().includes('Content Security Policy') && problems.push(message.text()));
  const signedIn = async (page) => {
    await page.waitForFunction(() => window.signedIn !== undefined);
    return page.evaluate(() => window.signedIn);
  };
  const open = async (host) => {
    const page = await context.newPage();
    page.visits = 0;
    page.on('request', (request) => request.isNavigationRequest() && request.frame() === page.mainFrame() && page.visits++);
    await page.goto(`http://${host}:${port}/`, { waitUntil: 'commit' });
    return page;
  };

  const page = await open('127.0.0.1');
  assert.equal(await signedIn(page), false);
  await page.evaluate(() => void kc.login());
  const submit = async (password) => {
    await page.fill('#username', 'bob');
    await page.fill('#password', password);
    await page.click('#kc-login');
  };
  await submit('wrong');
  await page.getByRole('alert').waitFor();
  await page.screenshot({ path: screenshot, fullPage: true });
  await submit('bob');
  assert.equal(await signedIn(page), true);
  assert.deepEqual(await page.evaluate(() => [kc.hasRealmRole('admin'), kc.hasResourceRole('editor', 'writer'), kc.hasRealmRole('editor')]), [true, true, false]);

  // Each renewal asks the session frame first.
  for (let i = 0; i < 2; i++) assert.equal(await page.evaluate(() => kc.updateToken(-1)), true);
  const { username, firstName, email } = await page.evaluate(() => kc.loadUserProfile());
  assert.deepEqual([username, firstName, email], ['bob', 'Bob', 'bob@example.com']);
  assert.equal((await page.evaluate(() => kc.loadUserInfo())).preferred_username, 'bob');

  const second = await open('127.0.0.1');
  assert.equal(await signedIn(second), true);
  assert.equal(second.visits, 1, 'the silent check left the page');

  // From another site no cookie reaches a frame, so the SDK falls back to a redirect.
  const elsewhere = await open('localhost');
  assert.equal(await signedIn(elsewhere), true);
  assert.ok(elsewhere.visits > 1);
  assert.equal(await elsewhere.evaluate(() => kc.updateToken(-1)), true);

  await page.evaluate(() => {
    window.signedIn = undefined;
    kc.logout();
  });
  assert.equal(await signedIn(page), false);
  await second.waitForFunction(() => window.toldOfLogout, null, { polling: 100 });
  await assert.rejects(elsewhere.evaluate(() => kc.updateToken(-1)));
  assert.equal(await elsewhere.evaluate(() => kc.authenticated), false);
  assert.deepEqual(problems, []);
} finally {
  await browser.close();
  server.close();
}
