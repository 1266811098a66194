// Runs @azure/msal-browser in Chromium against the Entra ID stand-in.
import { fence } from './fence.mjs';
import assert from 'node:assert/strict';
import { launch } from './chromium.mjs';

const { issuer, app, screenshot } = JSON.parse(process.argv[2]);
const auth = { clientId: 'spa', authority: issuer.replace('/v2.0', ''), knownAuthorities: [new URL(issuer).host], redirectUri: `${app}/bridge` };
const scopes = ['api://documents/read:documents'];
const browser = await launch();
try {
  const context = await browser.newContext({ ignoreHTTPSErrors: true, viewport: { width: 640, height: 720 } });
  context.setDefaultTimeout(10_000);
  await fence(context);
  const page = await context.newPage();

  // start makes the app's client once its page is back, and returns who is signed in.
  const start = async () => {
    await page.waitForURL((url) => url.origin === app && url.pathname === '/');
    return page.evaluate(async (auth) => {
      window.client = await msal.createStandardPublicClientApplication({ auth });
      await client.handleRedirectPromise();
      return client.getAllAccounts().map((account) => account.username);
    }, auth);
  };
  // callAPI gets a token by that method, and returns the API's status or the SDK's error.
  const callAPI = (method, request) => page.evaluate(async ([method, request, url]) => {
    try {
      const { accessToken } = await client[method]({ account: client.getAllAccounts()[0], ...request });
      return (await fetch(url, { headers: { authorization: `Bearer ${accessToken}` } })).status;
    } catch (error) {
      return error.errorCode ?? error.message;
    }
  }, [method, { scopes, ...request }, `${issuer}/api/documents`]);

  await page.goto(app);
  assert.deepEqual(await start(), []);
  await page.evaluate((scopes) => void client.loginRedirect({ scopes }), scopes);
  await page.locator('#i0116').fill('alice@example.com');
  await page.locator('#i0118').fill('alice');
  await page.screenshot({ path: screenshot });
  await page.locator('#idSIButton9').click();
  assert.deepEqual(await start(), ['alice@example.com']);

  assert.equal(await callAPI('acquireTokenSilent'), 200);
  assert.equal(await callAPI('acquireTokenSilent', { forceRefresh: true }), 200);
  assert.equal(await callAPI('acquireTokenSilent', { scopes: ['User.Read'] }), 401);
  assert.equal(await callAPI('ssoSilent'), 200);
  assert.equal(await callAPI('acquireTokenSilent', { scopes: ['api://nothing/read'] }), 'invalid_resource');

  await Promise.all([page.waitForEvent('load'), page.evaluate((uri) => void client.logoutRedirect({ postLogoutRedirectUri: uri }), `${app}/`)]);
  assert.deepEqual(await start(), []);
  assert.equal(await callAPI('ssoSilent', { loginHint: 'alice@example.com' }), 'login_required');

  const opened = page.waitForEvent('popup');
  const status = callAPI('loginPopup');
  await (await opened).getByRole('button', { name: 'bob' }).click().catch(() => {}); // The SDK closes the popup under the click.
  assert.equal(await status, 200);
} finally {
  await browser.close();
}
