import { Global, Module } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { AccessGuard } from './access.guard.js';
import { Callers } from './callers.js';

@Global()
@Module({ providers: [Callers, { provide: APP_GUARD, useClass: AccessGuard }], exports: [Callers] })
export class AccessModule {}
