import { Global, Module } from '@nestjs/common';
import { APP_GUARD, APP_INTERCEPTOR } from '@nestjs/core';
import { AccessGuard } from './access.guard.js';
import { Callers } from './callers.js';
import { TeamTurns } from './team-turns.js';

@Global()
@Module({
  providers: [
    Callers,
    { provide: APP_GUARD, useClass: AccessGuard },
    { provide: APP_INTERCEPTOR, useClass: TeamTurns },
  ],
  exports: [Callers],
})
export class AccessModule {}
