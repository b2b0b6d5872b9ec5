import { constants } from 'node:crypto';
import { createSecureContext } from 'node:tls';

// Left unnamed, these lists would come from the OpenSSL settings of the worker's host.

// Cheapest first: the client makes a key for the first group, and most servers take the client's order.
const groups = `X25519 P-256 X448 P-384 P-521 X25519MLKEM768 SecP256r1MLKEM768 SecP384r1MLKEM1024
  brainpoolP256r1 brainpoolP384r1 brainpoolP512r1 brainpoolP256r1tls13 brainpoolP384r1tls13 brainpoolP512r1tls13
  secp256k1 ffdhe2048 ffdhe3072 ffdhe4096 ffdhe6144 ffdhe8192`;

const signatures = `ECDSA+SHA256 ECDSA+SHA384 ECDSA+SHA512 ed25519 ed448
  rsa_pss_rsae_sha256 rsa_pss_rsae_sha384 rsa_pss_rsae_sha512 rsa_pss_pss_sha256 rsa_pss_pss_sha384 rsa_pss_pss_sha512
  RSA+SHA256 RSA+SHA384 RSA+SHA512 mldsa44 mldsa65 mldsa87
  ecdsa_brainpoolP256r1tls13_sha256 ecdsa_brainpoolP384r1tls13_sha384 ecdsa_brainpoolP512r1tls13_sha512
  ECDSA+SHA224 RSA+SHA224 DSA+SHA256 DSA+SHA384 DSA+SHA512 DSA+SHA224 ECDSA+SHA1 RSA+SHA1 DSA+SHA1`;

// Finite-field key exchanges come last, since the server picks their size.
const ciphers = `TLS_AES_128_GCM_SHA256 TLS_AES_256_GCM_SHA384 TLS_CHACHA20_POLY1305_SHA256
  TLS_AES_128_CCM_SHA256 TLS_AES_128_CCM_8_SHA256 ECDHE+AES128+AESGCM ALL !aNULL +kDHE @SECLEVEL=0`;

const known: { ecdhCurve?: string; sigalgs?: string } = {};

/** One name that this build of OpenSSL lacks would spoil the whole list. */
function thoseKnown(option: keyof typeof known, names: string): string {
  const isKnown = (name: string): boolean => {
    try {
      return Boolean(createSecureContext({ [option]: name, ca: [] }));
    } catch {
      return false;
    }
  };
  return (known[option] ??= names.split(/\s+/).filter(isKnown).join(':'));
}

/** Competition images are old or hardened, so every version and algorithm that OpenSSL has is on offer. */
export const tolerantCiphers = {
  minVersion: 'TLSv1',
  ciphers: ciphers.replace(/\s+/g, ':'),
  secureOptions: constants.SSL_OP_LEGACY_SERVER_CONNECT,
  get ecdhCurve(): string {
    return thoseKnown('ecdhCurve', groups);
  },
  get sigalgs(): string {
    return thoseKnown('sigalgs', signatures);
  },
} as const;
