import { Module } from '@nestjs/common';
import { SessionController } from './session.controller.js';
import { TokensController } from './tokens.controller.js';
import { UsersController } from './users.controller.js';

@Module({ controllers: [SessionController, UsersController, TokensController] })
export class AccountsModule {}
