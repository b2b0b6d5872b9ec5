import fc from 'fast-check';

fc.configureGlobal({ seed: Number(process.env.ROUNDCALL_TEST_SEED ?? 1) });
