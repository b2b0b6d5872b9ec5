import * as client from 'openid-client';
import type { OidcSettings } from '@roundcall/core/competition';
import type { Identity } from '@roundcall/store';

/** What the browser keeps, sealed, while it is away at the provider. */
export interface Errand {
  state: string;
  nonce: string;
  verifier: string;
  redirectUrl: string;
}

const usualScopes = ['profile', 'email', 'groups'];

function authenticationFor(secret: string | undefined): client.ClientAuth {
  if (!secret) return client.None();
  return (server, ...rest) => {
    const methods = server.token_endpoint_auth_methods_supported;
    const basic = methods?.includes('client_secret_basic') ?? true;
    return (basic ? client.ClientSecretBasic : client.ClientSecretPost)(secret)(server, ...rest);
  };
}

/** One provider, through the code flow with PKCE. */
export class OidcProvider {
  private constructor(
    private readonly settings: OidcSettings,
    private readonly config: client.Configuration,
  ) {}

  static async discover(settings: OidcSettings): Promise<OidcProvider> {
    const issuer = new URL(settings.issuer);
    const config = await client.discovery(
      issuer,
      settings.clientId,
      undefined,
      authenticationFor(settings.clientSecret),
      {
        timeout: 5,
        execute: issuer.protocol === 'http:' ? [client.allowInsecureRequests] : [],
      },
    );
    return new OidcProvider(settings, config);
  }

  async begin(usualRedirectUrl: string): Promise<{ url: URL; errand: Errand }> {
    const errand = {
      state: client.randomState(),
      nonce: client.randomNonce(),
      verifier: client.randomPKCECodeVerifier(),
      redirectUrl: this.settings.redirectUrl ?? usualRedirectUrl,
    };
    const offered = this.config.serverMetadata().scopes_supported ?? usualScopes;
    const scopes = this.settings.scopes ?? usualScopes.filter((scope) => offered.includes(scope));
    const url = client.buildAuthorizationUrl(this.config, {
      redirect_uri: errand.redirectUrl,
      scope: [...new Set(['openid', ...scopes])].join(' '),
      state: errand.state,
      nonce: errand.nonce,
      code_challenge: await client.calculatePKCECodeChallenge(errand.verifier),
      code_challenge_method: 'S256',
    });
    return { url, errand };
  }

  /** `query` is the one that the provider sent the browser back with. */
  async finish({ state, nonce, verifier, redirectUrl }: Errand, query: string): Promise<Identity> {
    const url = Object.assign(new URL(redirectUrl), { search: query });
    const tokens = await client.authorizationCodeGrant(this.config, url, {
      expectedState: state,
      expectedNonce: nonce,
      pkceCodeVerifier: verifier,
    });
    const token = tokens.claims();
    if (!token) throw new Error('It sent no ID token.');
    const groupsClaim = this.settings.groupsClaim ?? 'groups';
    // Many providers keep the ID token small, and give the rest on request.
    const asks =
      !(token[groupsClaim] && token.preferred_username) && this.config.serverMetadata().userinfo_endpoint;
    const claims = {
      ...(asks ? await client.fetchUserInfo(this.config, tokens.access_token, token.sub) : {}),
      ...token,
    };
    const isText = (value: unknown): value is string => typeof value === 'string' && value.trim() !== '';
    return {
      key: `oidc ${token.iss} ${token.sub}`,
      username: [claims.preferred_username, claims.email].find(isText) ?? token.sub,
      groups: [claims[groupsClaim]].flat().filter(isText).slice(0, 5000),
    };
  }
}
