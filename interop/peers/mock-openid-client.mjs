// Runs openid-client against the mock server, which serves HTTPS and signs bob
// in by itself. Prints {feature: "ok" or what went wrong}.
import assert from 'node:assert/strict';
import https from 'node:https';
import * as jose from 'jose';
import * as client from 'openid-client';

const { issuer, certificate } = JSON.parse(process.argv[2]);
const redirect_uri = 'http://127.0.0.1:9/callback'; // never contacted
const documents = new URL(`${issuer}/api/documents`);
const materials = new URL(`${issuer}/api/materials`);
const secret = 'a secret of more than 32 bytes, with + and / in it';
const signing = await jose.generateKeyPair('ES256');
const jwks = { keys: [{ ...(await jose.exportJWK(signing.publicKey)), use: 'sig' }] };

async function control(method, path, body) {
  const response = await fetch(`${issuer}/_mock/${path}`, { method, body: JSON.stringify(body) });
  assert.ok(response.ok, await response.text());
}

// Every ID token's signature is checked, which openid-client does only on request.
const connect = (id, auth = client.None(), ...setUp) =>
  client.discovery(new URL(issuer), id, undefined, auth, { execute: [client.enableNonRepudiationChecks, ...setUp] });
const writer = (...setUp) => connect('writer', client.ClientSecretBasic('writer-secret'), ...setUp);

async function declare(id, settings, auth = client.ClientSecretPost(secret), ...setUp) {
  await control('PUT', `clients/${id}`, { secret, ...settings });
  return connect(id, auth, ...setUp);
}

// What a browser would bring back to the client.
async function visit(url) {
  const response = await fetch(url, { redirect: 'manual' });
  const page = await response.text();
  if (response.status === 302) return new URL(response.headers.get('location'));
  assert.equal(response.status, 200, page.slice(page.indexOf('<main>')));
  const fields = [...page.matchAll(/name="(\w+)" value="([^"]*)"/g)].map(([, name, value]) => [name, value]);
  return new Request(redirect_uri, { method: 'POST', body: new URLSearchParams(fields) });
}

async function login(config, params = {}, { build = client.buildAuthorizationUrl, options } = {}) {
  const checks = { pkceCodeVerifier: client.randomPKCECodeVerifier(), expectedState: client.randomState(), expectedNonce: client.randomNonce(), maxAge: 60 };
  const url = await build(config, {
    redirect_uri, scope: 'openid email read:documents', state: checks.expectedState, nonce: checks.expectedNonce, max_age: '60',
    code_challenge: await client.calculatePKCECodeChallenge(checks.pkceCodeVerifier), code_challenge_method: 'S256', ...params,
  }, options);
  const tokens = await client.authorizationCodeGrant(config, await visit(url), checks, undefined, options);
  assert.equal(tokens.claims().sub, 'bob');
  return tokens;
}

async function read(config, tokens, api = documents, options = undefined) {
  const response = await client.fetchProtectedResource(config, tokens.access_token, api, 'GET', undefined, undefined, options);
  assert.equal(response.status, 200);
}

const challenged = (error) => (thrown) => thrown.cause[0].parameters.error === error;

function fetchWithCertificate(url, { method, headers, body }) {
  return new Promise((resolve, reject) => {
    const request = https.request(url, { method, headers, ...certificate, agent: false }, async (response) => {
      resolve(new Response(Buffer.concat(await response.toArray()), { status: response.statusCode, headers: response.headers }));
    });
    request.on('error', reject).end(body?.toString());
  });
}

async function mutualTLS(id, settings) {
  await control('PUT', `clients/${id}`, settings);
  const config = await client.discovery(new URL(issuer), id, { use_mtls_endpoint_aliases: true }, client.TlsClientAuth());
  config[client.customFetch] = fetchWithCertificate;
  const tokens = await login(config);
  await read(config, tokens);
  await client.fetchUserInfo(config, tokens.access_token, 'bob');
  await assert.rejects(read(await connect('cli'), tokens), challenged('invalid_token'));
}

const features = {
  async 'RFC 8414 discovery'() {
    const config = await client.discovery(new URL(issuer), 'cli', undefined, client.None(), { algorithm: 'oauth2' });
    assert.ok(config.serverMetadata().supportsPKCE());
  },
  async 'code, userinfo and an API'() {
    const config = await connect('cli');
    const tokens = await login(config, { resource: documents.href });
    assert.equal((await client.fetchUserInfo(config, tokens.access_token, 'bob')).email, 'bob@example.com');
    await read(config, tokens);
    await assert.rejects(read(config, tokens, materials), challenged('invalid_token'));
    const keys = jose.createRemoteJWKSet(new URL(config.serverMetadata().jwks_uri));
    await jose.jwtVerify(tokens.access_token, keys, { issuer, audience: documents.href, typ: 'at+jwt', requiredClaims: ['client_id', 'jti', 'sub', 'iat', 'exp'] });
  },
  async 'refresh and reuse'() {
    const config = await connect('cli');
    const first = await login(config);
    await read(config, await client.refreshTokenGrant(config, first.refresh_token));
    await assert.rejects(client.refreshTokenGrant(config, first.refresh_token), { error: 'invalid_grant' });
  },
  async 'an authorization error'() {
    await assert.rejects(login(await connect('mobile'), { scope: 'write:documents' }), { name: 'AuthorizationResponseError', error: 'invalid_scope' });
  },
  form_post: async () => login(await connect('cli'), { response_mode: 'form_post' }),
  hybrid: async () => login(await connect('spa', undefined, client.useCodeIdTokenResponseType)),
  async implicit() {
    const config = await client.discovery(new URL(issuer), 'spa', undefined, client.None(), { execute: [client.useIdTokenResponseType] });
    const nonce = client.randomNonce();
    const callback = await visit(client.buildAuthorizationUrl(config, { redirect_uri, scope: 'openid', nonce }));
    assert.equal((await client.implicitAuthentication(config, callback, nonce)).sub, 'bob');
  },
  async 'client authentication'() {
    for (const auth of [client.ClientSecretBasic(secret), client.ClientSecretPost(secret), client.ClientSecretJwt(secret), client.PrivateKeyJwt(signing.privateKey)]) {
      const config = await declare('machine', { jwks }, auth);
      await read(config, await client.clientCredentialsGrant(config, { scope: 'read:materials' }), materials);
    }
    await assert.rejects(client.clientCredentialsGrant(await connect('machine', client.ClientSecretPost('wrong'))), { error: 'invalid_client' });
  },
  tls_client_auth: () => mutualTLS('pki', { tls_subject: 'CN=app' }),
  self_signed_tls_client_auth: () => mutualTLS('pinned', { jwks: certificate.cert }),
  async 'introspection and revocation'() {
    const config = await writer();
    const tokens = await login(config);
    assert.equal((await client.tokenIntrospection(config, tokens.access_token)).sub, 'bob');
    await client.tokenRevocation(config, tokens.refresh_token);
    assert.equal((await client.tokenIntrospection(config, tokens.access_token)).active, false);
  },
  async device() {
    const config = await connect('cli');
    await read(config, await client.pollDeviceAuthorizationGrant(config, await client.initiateDeviceAuthorization(config, { scope: 'openid read:documents' })));
  },
  async CIBA() {
    const config = await writer();
    const request = await client.initiateBackchannelAuthentication(config, { scope: 'openid', login_hint: 'alice' });
    assert.equal((await client.pollBackchannelAuthenticationGrant(config, request)).claims().sub, 'alice');
  },
  async 'password, token exchange and jwt-bearer'() {
    const config = await declare('grants', { jwks, grants: ['password', 'token-exchange', 'jwt-bearer'] });
    const bob = await client.genericGrantRequest(config, 'password', { username: 'bob', password: 'bob' });
    const exchange = { subject_token: bob.access_token, subject_token_type: 'urn:ietf:params:oauth:token-type:access_token', resource: materials.href };
    await read(config, await client.genericGrantRequest(config, 'urn:ietf:params:oauth:grant-type:token-exchange', exchange), materials);
    const assertion = await new jose.SignJWT({ iss: 'grants', sub: 'alice', aud: issuer }).setProtectedHeader({ alg: 'ES256' }).setExpirationTime('1m').sign(signing.privateKey);
    await read(config, await client.genericGrantRequest(config, 'urn:ietf:params:oauth:grant-type:jwt-bearer', { assertion }));
  },
  async 'DPoP with nonces, and PAR'() {
    const config = await declare('dpop', { require_dpop: true, require_dpop_nonce: true, require_par: true });
    const options = { DPoP: client.getDPoPHandle(config, await client.randomDPoPKeyPair()) };
    const first = await login(config, {}, { build: client.buildAuthorizationUrlWithPAR, options });
    const tokens = await client.refreshTokenGrant(config, first.refresh_token, undefined, options);
    assert.equal(tokens.token_type, 'dpop');
    await read(config, tokens, documents, options);
    await client.fetchUserInfo(config, tokens.access_token, 'bob', options);
    await assert.rejects(read(config, tokens), challenged('invalid_token'));
  },
  async 'request objects, plain, pushed and encrypted'() {
    const config = await declare('jar', { jwks, require_request_object: true });
    const signed = (_, params) => client.buildAuthorizationUrlWithJAR(config, params, signing.privateKey);
    const pushed = async (_, params) => client.buildAuthorizationUrlWithPAR(config, (await signed(_, params)).searchParams);
    const encrypted = async (_, params) => {
      const url = await signed(_, params);
      const key = (await (await fetch(config.serverMetadata().jwks_uri)).json()).keys.find(({ use }) => use === 'enc');
      const inner = new TextEncoder().encode(url.searchParams.get('request'));
      url.searchParams.set('request', await new jose.CompactEncrypt(inner).setProtectedHeader({ alg: key.alg, enc: 'A256GCM' }).encrypt(await jose.importJWK(key)));
      return url;
    };
    for (const build of [signed, pushed, encrypted]) await login(config, {}, { build });
  },
  JARM: async () => login(await declare('jarm', { require_jarm: true }, undefined, client.useJwtResponseMode)),
  async 'encrypted ID tokens'() {
    for (const alg of ['ECDH-ES', 'RSA-OAEP-256']) {
      const { publicKey, privateKey } = await jose.generateKeyPair(alg);
      const config = await declare('sealed', { jwks: { keys: [await jose.exportJWK(publicKey)] }, id_token_encryption_alg: alg });
      client.enableDecryptingResponses(config, undefined, { key: privateKey, alg });
      assert.equal((await login(config)).id_token.split('.').length, 5);
    }
  },
  async 'authorization details, claims and acr'() {
    const details = [{ type: 'payment', actions: ['initiate'] }];
    const tokens = await login(await writer(), { authorization_details: JSON.stringify(details), claims: '{"id_token":{"name":null}}', acr_values: 'gold' });
    assert.deepEqual([tokens.authorization_details, tokens.claims().name, tokens.claims().acr], [details, 'Bob', 'gold']);
  },
  async registration() {
    const metadata = { redirect_uris: [redirect_uri], token_endpoint_auth_method: 'client_secret_post' };
    await login(await client.dynamicClientRegistration(new URL(issuer), metadata));
  },
  async logout() {
    const config = await connect('cli');
    const params = { id_token_hint: (await login(config)).id_token, post_logout_redirect_uri: redirect_uri, state: 'bye' };
    assert.equal((await visit(client.buildEndSessionUrl(config, params))).href, `${redirect_uri}?state=bye`);
  },
  async 'each defect is caught'() {
    const why = {
      expired: '"exp"', 'not-yet-valid': '"nbf"', 'wrong-issuer': '"iss"', 'wrong-audience': '"aud"', 'wrong-nonce': '"nonce"',
      'bad-signature': 'signature', 'unknown-key': 'key', 'alg-none': '"alg"',
    };
    for (const [defect, word] of Object.entries(why)) {
      await control('POST', 'faults', { endpoint: 'token', count: 1, defect });
      await assert.rejects(login(await connect('cli')), (error) => `${error.message} ${error.cause?.message}`.includes(word), defect);
    }
  },
  async 'a rotated key'() {
    await control('POST', 'keys/rotate', { drop_old: true });
    await login(await connect('cli'));
  },
};

const results = {};
for (const [name, run] of Object.entries(features)) {
  results[name] = await run().then(() => 'ok', (error) => `${error.stack}\n${error.error_description ?? error.cause?.message ?? JSON.stringify(error.cause)}`);
}
console.log(JSON.stringify(results));
