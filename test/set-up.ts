import fc from 'fast-check';
import { provideApi } from '@roundcall/loader';
import { watchReplies } from './openapi/watch-replies.js';

watchReplies();
provideApi(() => import('@roundcall/public'));
fc.configureGlobal({ seed: Number(process.env.ROUNDCALL_TEST_SEED ?? 1) });
