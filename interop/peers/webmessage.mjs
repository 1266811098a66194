// Signs in through oauthctl's page for the response mode web_message, and prints the
// text that it ends with. See messageVisit in webmessage_test.go.
import assert from 'node:assert/strict';
import { launch } from './chromium.mjs';

const visit = JSON.parse(process.argv[2]);
const browser = await launch();
try {
  const page = await browser.newPage({ viewport: { width: 900, height: 560 } });
  page.on('pageerror', (error) => assert.fail(error));
  // Like most browsers, this one opens a window only at a click.
  await page.addInitScript(() => {
    const open = window.open;
    window.open = (...args) => (window.event?.type === 'click' ? open(...args) : null);
  });
  await page.goto(visit.url);
  await page.screenshot({ path: visit.screenshot });
  const button = page.getByRole('button', { name: 'Sign in' });
  const authorization = await button.getAttribute('data-url');
  const [popup] = await Promise.all([page.waitForEvent('popup'), button.click()]);
  await popup.waitForLoadState();

  // The right state does not help a message from another origin, or another window.
  const forged = { type: 'authorization_response', response: { state: new URL(authorization).searchParams.get('state'), error: 'forged' } };
  await page.evaluate((message) => postMessage(message, '*'), forged);
  await popup.evaluate((address) => { location = address; }, visit.stranger);
  await popup.waitForURL(`${visit.stranger}/`);
  await popup.evaluate((message) => opener.postMessage(message, '*'), forged);
  await page.getByText(`An answer from ${visit.stranger} was ignored`).waitFor();

  await popup.evaluate((address) => { location = address; }, authorization);
  if (visit.mock) {
    await popup.getByRole('button', { name: /bob/i }).click();
    await popup.getByRole('button', { name: /^(Allow|Approve)/ }).click({ noWaitAfter: true });
  } else {
    await popup.fill('[name=login]', 'bob');
    await popup.fill('[name=password]', 'bob');
    await popup.getByRole('button', { name: 'Sign-in' }).click();
    const consent = popup.getByRole('button', { name: 'Continue' });
    await consent.waitFor();
    await (visit.deny ? popup.getByRole('link', { name: 'Cancel' }) : consent).click({ noWaitAfter: true });
  }
  await page.getByRole('heading', { name: /^Login (successful|failed)/ }).waitFor();
  assert.equal(new URL(page.url()).search, '');
  console.log(await page.innerText('body'));
} finally {
  await browser.close();
}
