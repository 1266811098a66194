// Drives the mock server's pages in Chromium: a single-page app's login, the
// device page, an error and logout.
import assert from 'node:assert/strict';
import { launch } from './chromium.mjs';

const { issuer, app, screenshot } = JSON.parse(process.argv[2]);
const browser = await launch();
try {
  const context = await browser.newContext({ viewport: { width: 640, height: 720 } });
  const problems = [];
  context.on('weberror', (error) => problems.push(error.error().message));
  context.on('console', (message) => message.text().includes('Content Security Policy') && problems.push(message.text()));
  const shoot = (page, name) => page.screenshot({ path: screenshot.replace('.png', `-${name}.png`) });
  const press = (page, name) => page.getByRole('button', { name }).click();

  const spa = await context.newPage();
  await spa.goto(`${app}/?issuer=${issuer}`);
  await spa.waitForSelector('[data-ready]');
  const result = async () => JSON.parse(await spa.locator('#result:not(:empty)').textContent());
  const silently = () => press(spa, 'Renew silently').then(result);
  const openPopup = async () => (await Promise.all([spa.waitForEvent('popup'), press(spa, 'Log in')]))[0];
  assert.deepEqual(await silently(), { error: 'login_required' });

  // Alice edits her claims, and leaves out a scope.
  let popup = await openPopup();
  await popup.getByRole('heading', { name: 'Sign in' }).waitFor();
  await shoot(popup, 'sign-in');
  await popup.getByText('Edit claims').nth(1).click();
  await popup.getByLabel('Claims of alice').fill('{\n  "name": "Alice",\n  "role": "editor"\n}');
  await shoot(popup, 'claims');
  await press(popup, 'alice');
  await popup.getByLabel('Add to your documents').uncheck();
  await shoot(popup, 'consent');
  await press(popup, 'Allow').catch(() => {}); // The app closes the popup under the click.
  const login = await result();
  assert.deepEqual([login.scope, login.user.role, login.documents[0].owner], ['openid profile read:documents', 'editor', 'alice']);
  assert.match(login.challenge, /error="invalid_token"/);
  assert.deepEqual(await silently(), { error: 'consent_required' });

  for (const [button, error] of [['Deny', 'access_denied'], ['Allow', undefined]]) {
    popup = await openPopup();
    await press(popup, button).catch(() => {});
    assert.equal((await result()).error, error);
  }
  assert.equal((await silently()).user.sub, 'alice');

  // The app's origin may call the endpoints, but not the controls.
  await spa.evaluate((url) => fetch(url, { method: 'POST', mode: 'no-cors' }), `${issuer}/_mock/reset`);
  assert.equal((await silently()).user.sub, 'alice');

  const page = await context.newPage();
  const post = async (path, form) => (await fetch(issuer + path, { method: 'POST', body: new URLSearchParams(form) })).json();
  const device = await post('/device_authorization', { client_id: 'cli' });
  await post('/ciba', { client_id: 'writer', client_secret: 'writer-secret', scope: 'openid', login_hint: 'bob', binding_message: 'Order 4471' });
  await page.goto(device.verification_uri);
  await page.getByLabel('Code').fill(device.user_code.toLowerCase());
  await shoot(page, 'device');
  await page.keyboard.press('Enter');
  await page.getByText(device.user_code).waitFor();
  await page.emulateMedia({ colorScheme: 'dark' });
  await shoot(page, 'device-consent');
  await page.emulateMedia({ colorScheme: 'light' });
  await press(page, 'Allow');
  await page.getByRole('heading', { name: 'Device connected' }).waitFor();
  await shoot(page, 'device-done');
  assert.ok((await post('/token', { client_id: 'cli', grant_type: 'urn:ietf:params:oauth:grant-type:device_code', device_code: device.device_code })).access_token);

  await page.goto(`${issuer}/authorize?client_id=spa&redirect_uri=https://app.example/callback`);
  await page.getByText('is not registered').waitFor();
  await shoot(page, 'error');

  await page.goto(`${issuer}/logout`);
  await shoot(page, 'logout');
  await press(page, 'Sign out');
  await page.getByRole('heading', { name: 'Signed out' }).waitFor();
  assert.deepEqual(await silently(), { error: 'login_required' });
  assert.deepEqual(problems, []);
} finally {
  await browser.close();
}
