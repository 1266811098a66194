// An empty single-page app with a vendor's SDK loaded, for a script to drive.
import { fence } from './fence.mjs';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { launch } from './chromium.mjs';

// withPage calls use with a page of a fenced browser that takes the mock's certificate.
export async function withPage(use) {
  const browser = await launch();
  try {
    const context = await browser.newContext({ ignoreHTTPSErrors: true, viewport: { width: 640, height: 720 } });
    await fence(context);
    context.setDefaultTimeout(10_000);
    await use(await context.newPage());
  } finally {
    await browser.close();
  }
}

// withApp serves bundle, a path in node_modules, and calls use with a page and the app's origin.
// The app is on HTTPS like the mock: otherwise they are two sites, and a frame gets no cookie.
export async function withApp(bundle, use) {
  const sdk = readFileSync(new URL(`../node_modules/${bundle}`, import.meta.url));
  const server = createServer({ cert: process.env.APP_CERT, key: process.env.APP_KEY }, (request, response) => {
    const isScript = request.url === '/sdk.js';
    response.setHeader('Content-Type', `text/${isScript ? 'javascript' : 'html'}; charset=utf-8`);
    response.end(isScript ? sdk : '<!doctype html><title>App</title><script src="/sdk.js"></script><body>App');
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  try {
    await withPage((page) => use(page, `https://127.0.0.1:${server.address().port}`));
  } finally {
    server.close();
  }
}
