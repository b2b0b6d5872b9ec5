// The dashboard imports this, so it needs neither Node nor zod. The schemas come with `@roundcall/core/competition`.
export * from './policy.js';
export * from './retention.js';
export * from './ttl.js';
