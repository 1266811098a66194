// Signs in to an Express app that uses passport-github2, at the GitHub stand-in.
import './fence.mjs';
import assert from 'node:assert/strict';
import { once } from 'node:events';
import express from 'express';
import session from 'express-session';
import passport from 'passport';
import GitHubStrategy from 'passport-github2';
import { input, report } from './standin-steps.mjs';

const { base } = input;
const app = express().use(session({ secret: 'test', resave: false, saveUninitialized: false })).use(passport.session());
passport.serializeUser((user, done) => done(null, user));
passport.deserializeUser((user, done) => done(null, user));

const variants = { plain: {}, guarded: { state: true, pkce: true }, secret: { clientSecret: 'wrong' }, scope: { scope: ['unknown'] } };
for (const [name, settings] of Object.entries(variants)) {
  passport.use(name, new GitHubStrategy({
    clientID: 'writer',
    clientSecret: 'writer-secret',
    callbackURL: `/login/${name}`,
    scope: ['user:email', 'read:documents'],
    authorizationURL: `${base}/login/oauth/authorize`,
    tokenURL: `${base}/login/oauth/access_token`,
    userProfileURL: `${base}/user`,
    userEmailURL: `${base}/user/emails`,
    ...settings,
  }, (accessToken, refreshToken, profile, done) => done(null, { accessToken, profile })));
  app.get(`/login/${name}`, passport.authenticate(name, { successRedirect: '/me' }));
}
app.get('/me', (req, res) => res.json(req.user));
app.use((error, req, res, next) => res.status(500).json({ error: error.message }));
const server = app.listen(0, '127.0.0.1');
await once(server, 'listening');
const origin = `http://127.0.0.1:${server.address().port}`;

// Follows redirects as a browser would, keeping the app's cookie.
async function signIn(variant) {
  let url = new URL(`/login/${variant}`, origin);
  let cookie = '';
  for (let hops = 0; hops < 10; hops++) {
    const atApp = url.origin === origin;
    const response = await fetch(url, { redirect: 'manual', headers: atApp ? { cookie } : {} });
    if (atApp) cookie = response.headers.get('set-cookie')?.split(';')[0] ?? cookie;
    if (!response.headers.has('location')) return response.json();
    await response.text();
    url = new URL(response.headers.get('location'), url);
  }
  throw new Error('too many redirects');
}

await report({
  async 'profile and API'() {
    const { profile, accessToken, error } = await signIn('plain');
    assert.ifError(error);
    assert.deepEqual([profile.username, profile.displayName, profile.emails], ['bob', 'Bob', [{ value: 'bob@example.com' }]]);
    assert.ok(Number.isInteger(profile._json.id) && profile.photos.length === 1);
    const response = await fetch(`${base}/login/oauth/api/documents`, { headers: { authorization: `token ${accessToken}` } });
    assert.equal(response.status, 200);
  },
  async 'state and PKCE'() {
    assert.equal((await signIn('guarded')).profile.username, 'bob');
  },
  async 'wrong secret'() {
    assert.match((await signIn('secret')).error, /Failed to obtain access token/);
  },
  async 'unknown scope'() {
    assert.match((await signIn('scope')).error, /may not ask for unknown/);
  },
});
server.close();
server.closeAllConnections();
