// Clicks through a server's pages in Chromium, and prints the client's
// last page as JSON. See Visit and Page in rig/chromium.go.
import { launch } from './chromium.mjs';

const visit = JSON.parse(process.argv[2]);
const provider = new URL(visit.url).origin;

const signIn = {
  async oidcProvider(page) {
    await page.fill('[name=login]', visit.user);
    await page.fill('[name=password]', visit.user);
    await page.getByRole('button', { name: 'Sign-in' }).click();
    const consent = page.getByRole('button', { name: 'Continue' });
    await consent.waitFor();
    await (visit.deny ? page.getByRole('link', { name: 'Cancel' }) : consent).click();
  },
  async django(page) {
    await page.fill('[name=username]', visit.user);
    await page.fill('[name=password]', visit.password);
    await page.getByRole('button', { name: 'Log in' }).click();
    await page.getByRole('button', { name: visit.deny ? 'Cancel' : 'Authorize' }).click();
  },
};

const browser = await launch();
try {
  const page = await browser.newPage({
    viewport: { width: 900, height: 560 },
    colorScheme: visit.dark ? 'dark' : 'light',
  });
  const origin = (url) => new URL(url).origin;
  const atClient = () => page.url().startsWith('http') && origin(page.url()) !== provider;
  const problems = [];
  page.on('pageerror', (error) => atClient() && problems.push(error.message));
  page.on('console', (message) => {
    if (atClient() && message.text().includes('Content Security Policy')) problems.push(message.text());
  });
  page.on('request', (request) => {
    if (atClient() && origin(request.url()) !== origin(page.url())) problems.push(`fetched ${request.url()}`);
  });

  await page.goto(visit.url);
  await signIn[visit.server ?? 'oidcProvider'](page);

  // A page that is still waiting moves on by itself.
  await page.getByRole('heading', { name: /^Login (successful|failed)/ }).waitFor();
  await page.screenshot({ path: visit.screenshot });
  const devtools = await page.context().newCDPSession(page);
  const { entries } = await devtools.send('Page.getNavigationHistory');
  const history = entries.map((entry) => entry.url);
  console.log(JSON.stringify({ url: page.url(), text: await page.innerText('body'), history, problems }));
} finally {
  await browser.close();
}
