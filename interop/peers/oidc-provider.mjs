// Runs oidc-provider on loopback and prints its issuer. See rig/provider.go.
//
// The protocol is all oidc-provider's. This file turns features on, and adds
// what it leaves to a deployment: accounts, two APIs, and routes under /_test/.
import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { json } from 'node:stream/consumers';
import { createLocalJWKSet, jwtVerify } from 'jose';
import Provider, { errors } from 'oidc-provider';

const options = JSON.parse(process.argv[2]);
// oidc-provider's notices would come before the issuer on stdout.
console.info = console.error;

async function listen(server, scheme) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { server, url: `${scheme}://127.0.0.1:${server.address().port}` };
}

// With TLS, only a second listener asks for client certificates, so a client
// that ignores mtls_endpoint_aliases cannot authenticate.
const main = await (options.tls ? listen(https.createServer(options.tls), 'https') : listen(http.createServer(), 'http'));
const mutual = options.tls
  && await listen(https.createServer({ ...options.tls, requestCert: true, rejectUnauthorized: false }), 'https');
const issuer = main.url;

function key(use, type, parameters) {
  // Exporting a newly generated KeyObject as a JWK can deadlock Node.js 20.
  const encodings = { publicKeyEncoding: { format: 'jwk' }, privateKeyEncoding: { format: 'jwk' } };
  const { privateKey, publicKey } = generateKeyPairSync(type, { ...parameters, ...encodings });
  const jwk = (k) => ({ ...k, use, kid: `${use}-${type}` });
  return { private: jwk(privateKey), public: jwk(publicKey) };
}
const keys = [
  key('sig', 'rsa', { modulusLength: 2048 }),
  key('sig', 'ec', { namedCurve: 'P-256' }),
  key('sig', 'ed25519'),
  options.rsaEncryption ? key('enc', 'rsa', { modulusLength: 2048 }) : key('enc', 'ec', { namedCurve: 'P-256' }),
];

const apis = new Map([[`${issuer}/api/notes`, 'notes:read notes:write'], [`${issuer}/api/photos`, 'photos:read']]);
const accessTokenTTL = (ctx, token, client) => client.test_access_token_ttl ?? 3600;
const nothing = () => {};

const provider = new Provider(issuer, {
  jwks: { keys: keys.map((k) => k.private) },
  cookies: { keys: [randomBytes(32).toString('hex')] },
  acrValues: ['urn:example:silver'],
  scopes: ['openid', 'offline_access', 'notes:read', 'notes:write', 'photos:read'],
  claims: { openid: ['sub'], email: ['email'], profile: ['name'] },
  responseTypes: ['code', 'id_token', 'id_token token', 'code id_token', 'code token', 'code id_token token'],
  clientAuthMethods: [
    'none', 'client_secret_basic', 'client_secret_post', 'client_secret_jwt', 'private_key_jwt',
    ...(mutual ? ['tls_client_auth', 'self_signed_tls_client_auth'] : []),
  ],
  extraClientMetadata: { properties: ['test_access_token_ttl', 'test_dpop_nonce', 'test_padding'] },
  extraTokenClaims: (ctx) => {
    const size = ctx.oidc.client.test_padding;
    return size ? { padding: randomBytes(size / 2).toString('hex') } : undefined;
  },
  ttl: {
    AccessToken: accessTokenTTL,
    ClientCredentials: accessTokenTTL,
    ...Object.fromEntries(
      ['BackchannelAuthenticationRequest', 'DeviceCode', 'Grant', 'IdToken', 'Interaction', 'RefreshToken', 'Session']
        .map((model) => [model, 3600]),
    ),
  },
  findAccount: (ctx, sub) => ({ accountId: sub, claims: () => ({ sub, name: sub, email: `${sub}@example.com` }) }),
  discovery: mutual ? {
    mtls_endpoint_aliases: {
      token_endpoint: `${mutual.url}/token`,
      introspection_endpoint: `${mutual.url}/token/introspection`,
      revocation_endpoint: `${mutual.url}/token/revocation`,
      userinfo_endpoint: `${mutual.url}/me`,
      pushed_authorization_request_endpoint: `${mutual.url}/request`,
      device_authorization_endpoint: `${mutual.url}/device/auth`,
    },
  } : {},
  features: {
    claimsParameter: { enabled: true },
    clientCredentials: { enabled: true },
    deviceFlow: { enabled: true },
    encryption: { enabled: true },
    introspection: { enabled: true, allowedPolicy: () => true },
    jwtResponseModes: { enabled: true },
    jwtUserinfo: { enabled: true },
    registration: { enabled: true, initialAccessToken: options.initialAccessToken ?? false },
    requestObjects: { enabled: true },
    revocation: { enabled: true },
    webMessageResponseMode: { enabled: true },
    pushedAuthorizationRequests: { enabled: true, requirePushedAuthorizationRequests: options.requirePAR ?? false },
    dPoP: { enabled: true, nonceSecret: randomBytes(32), requireNonce: (ctx) => ctx.oidc.client?.test_dpop_nonce ?? ctx.oidc.route === 'userinfo' },
    mTLS: {
      enabled: Boolean(mutual),
      certificateBoundAccessTokens: true,
      selfSignedTlsClientAuth: true,
      tlsClientAuth: true,
      getCertificate: (ctx) => ctx.socket.getPeerX509Certificate(),
      certificateAuthorized: (ctx) => ctx.socket.authorized,
      certificateSubjectMatches: (ctx, property, expected) => property === 'tls_client_auth_subject_dn'
        && ctx.socket.getPeerX509Certificate().subject === expected,
    },
    ciba: {
      enabled: true,
      processLoginHint: (ctx, hint) => hint,
      validateBindingMessage: nothing,
      validateRequestContext: nothing,
      verifyUserCode: nothing,
      // bob approves on his phone at once, and everyone else declines.
      async triggerAuthenticationDevice(ctx, request, { accountId }, { clientId }) {
        const grant = new provider.Grant({ accountId, clientId });
        grant.addOIDCScope(request.scope);
        await grant.save();
        await provider.backchannelResult(request, accountId === 'bob' ? grant : new errors.AccessDenied('the user declined'));
      },
    },
    resourceIndicators: {
      enabled: true,
      getResourceServerInfo(ctx, resource) {
        if (!apis.has(resource)) throw new errors.InvalidTarget();
        return { scope: apis.get(resource), audience: resource, accessTokenFormat: 'jwt' };
      },
    },
    richAuthorizationRequests: {
      enabled: true,
      types: { note: { validate: nothing } },
      authorizationDetailsForGrantSource: (ctx) => ctx.oidc.grant.rar,
      authorizationDetailsForAccessToken: (ctx, token, source) => source?.rar ?? JSON.parse(ctx.oidc.params.authorization_details),
      authorizationDetailsForIntrospection: (ctx, token) => token.rar,
    },
  },
});
provider.on('server_error', (ctx, error) => console.error(error));
for (const event of ['grant', 'authorization', 'pushed_authorization_request', 'backchannel_authentication', 'userinfo']) {
  provider.on(`${event}.error`, (ctx, error) => console.error(event, error.error, error.error_description, error.error_detail ?? ''));
}

const requests = [];
const publicKeys = createLocalJWKSet({ keys: keys.map((k) => k.public) });
const metadataPrefix = '/.well-known/oauth-protected-resource';

async function serveAPI(ctx, resource) {
  const token = /^Bearer (.+)/.exec(ctx.get('authorization'))?.[1];
  try {
    const { payload } = await jwtVerify(token, publicKeys, { issuer, audience: resource, typ: 'at+jwt' });
    ctx.body = { sub: payload.sub, scope: payload.scope };
  } catch {
    ctx.status = 401;
    ctx.set('www-authenticate', `Bearer ${token ? 'error="invalid_token", ' : ''}resource_metadata="${issuer}${metadataPrefix}${ctx.path}"`);
  }
}

provider.use(async (ctx, next) => {
  const described = issuer + ctx.path.replace(metadataPrefix, '');
  if (ctx.path === '/_test/clients') {
    const metadata = await json(ctx.req);
    ctx.body = await provider.Client.validate(metadata).then(() => ({}), (error) => ({ error: error.error_description ?? error.message }));
    await provider.Client.adapter.upsert(metadata.client_id, metadata);
  } else if (ctx.path === '/_test/requests') {
    ctx.body = requests;
  } else if (apis.has(issuer + ctx.path)) {
    await serveAPI(ctx, issuer + ctx.path);
  } else if (apis.has(described)) {
    ctx.body = { resource: described, authorization_servers: [issuer], scopes_supported: apis.get(described).split(' ') };
  } else {
    await next();
    requests.push({
      route: ctx.oidc?.route,
      client_id: ctx.oidc?.client?.clientId,
      grant_type: ctx.oidc?.params?.grant_type,
      acr_values: ctx.oidc?.params?.acr_values,
      error: ctx.body?.error,
    });
  }
});

main.server.on('request', provider.callback());
mutual?.server.on('request', provider.callback());
process.stdin.on('end', () => process.exit()).resume();
console.log(issuer);
