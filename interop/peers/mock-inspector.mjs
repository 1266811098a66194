// Drives the mock server's inspector in Chromium. The server signs bob in by itself.
import assert from 'node:assert/strict';
import { launch } from './chromium.mjs';

const { issuer, controlToken, screenshot } = JSON.parse(process.argv[2]);
const post = (path, form) => fetch(issuer + path, { method: 'POST', body: new URLSearchParams(form) });
const token = async (form) => (await post('/token', form)).json();
const call = (api, tokens) => fetch(`${issuer}/api/${api}`, { headers: { Authorization: `Bearer ${tokens.access_token}` } });
const service = { grant_type: 'client_credentials', client_id: 'service', client_secret: 'service-secret' };

async function login(client_id) {
  const app = { client_id, redirect_uri: 'http://127.0.0.1:8252/callback' }; // never contacted
  const query = { ...app, response_type: 'code', scope: 'openid read:documents', code_challenge: 'E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM', code_challenge_method: 'S256' };
  const { headers } = await fetch(`${issuer}/authorize?${new URLSearchParams(query)}`, { redirect: 'manual' });
  const code = new URL(headers.get('location')).searchParams.get('code');
  return token({ ...app, grant_type: 'authorization_code', code, code_verifier: 'dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk' });
}

const browser = await launch();
try {
  const page = await browser.newPage({ viewport: { width: 1280, height: 720 }, httpCredentials: { username: 'me', password: controlToken } });
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => message.text().includes('Content Security Policy') && problems.push(message.text()));
  page.on('request', (request) => request.url().startsWith(issuer) || problems.push(`fetched ${request.url()}`));
  const shoot = (name) => page.screenshot({ path: screenshot.replace('.png', `-${name}.png`) });
  const detail = page.locator('#detail');
  const dialog = page.locator('dialog[open]');
  async function act(button, fields) {
    await page.getByRole('button', { name: button }).press('Enter');
    await dialog.waitFor();
    for (const [label, value] of Object.entries(fields)) await dialog.getByLabel(label).fill(value);
    await page.keyboard.press('Enter');
  }

  await page.goto(`${issuer}/_mock/`);
  await page.getByText('No requests yet').waitFor();

  // Requests appear as they happen, grouped by flow.
  await fetch(`${issuer}/.well-known/openid-configuration`);
  await fetch(`${issuer}/jwks`);
  await call('materials', await token(service));
  const first = await login('cli');
  await call('documents', first);
  const refresh = { grant_type: 'refresh_token', client_id: 'cli', refresh_token: first.refresh_token };
  const second = await token(refresh);
  await token(refresh);
  await call('documents', second);
  await detail.getByText('a refresh token of its family was used twice').waitFor();
  assert.deepEqual(await page.locator('.flow h2').allTextContents(), ['Authorization codecli · bob', 'Client credentialsservice', 'Discovery']);
  assert.equal(await page.locator('.flow').first().locator('.request').count(), 6);
  await detail.getByText(`${issuer}/api/documents`).waitFor(); // the decoded token's audience
  await page.keyboard.press('ArrowDown');
  await page.evaluate(() => document.activeElement.blur());
  await shoot('light');

  await page.locator('[aria-current=true]').focus();
  await page.keyboard.press('ArrowUp');
  await detail.getByText('its whole family is now revoked').waitFor();
  assert.ok(!(await page.content()).includes(first.refresh_token));
  await page.keyboard.press('/');
  await page.keyboard.type('service');
  assert.equal(await page.locator('.request').count(), 2);
  await page.getByLabel('Filter').clear();

  await act('Add a fault', { Status: '503', Count: '2' });
  await page.getByText('Fault on token: status 503 (2 left)').waitFor();
  assert.equal((await post('/token', service)).status, 503);
  await page.getByText('(1 left)').waitFor();
  await page.emulateMedia({ colorScheme: 'dark' });
  await shoot('dark');
  await page.getByRole('button', { name: 'Clear faults' }).press('Enter');
  await page.locator('#faults').waitFor({ state: 'hidden' });

  await act('Mint a token', { User: 'alice', Scope: 'read:documents' });
  const minted = JSON.parse(await dialog.locator('output:not(:empty)').textContent());
  await shoot('mint');
  await page.keyboard.press('Escape');
  assert.equal((await call('documents', minted)).status, 200);

  await act('Move the clock', { 'Advance by': 'soon' });
  await dialog.getByText('expected a duration').waitFor();
  await dialog.getByLabel('Advance by').fill('2h');
  await page.keyboard.press('Enter');
  await dialog.waitFor({ state: 'detached' });
  assert.equal((await call('documents', minted)).status, 401);

  const mobile = await login('mobile');
  await act('Revoke a grant', { User: 'bob', Client: 'mobile' });
  await dialog.getByText('Grants revoked: 1').waitFor();
  await page.keyboard.press('Escape');
  assert.equal((await call('documents', mobile)).status, 401);

  // Whatever a client sent is shown as text.
  const markup = '<img src=x onerror=alert(1)>';
  await token({ grant_type: markup, client_id: markup, [markup]: markup });
  await page.locator('.flow h2').getByText(markup).first().waitFor();
  assert.equal(await page.locator('img').count(), 0);

  await act('Reset', {});
  await page.getByText('No requests yet').waitFor();
  assert.deepEqual(problems, []);
} finally {
  await browser.close();
}
