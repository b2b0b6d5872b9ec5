// What `import … from 'roundcall'` gives. Every name here is kept in all later releases.
export { z } from 'zod';
export * from './service-types/public.js';
export * from './agent-checks/public.js';
export * from './detection/public.js';
