import { provideApi } from '@roundcall/loader';
import * as api from './api.js';

// For `runCheck` in a user's own tests, where no roundcall process has done so.
provideApi(async () => api);

export * from './api.js';
