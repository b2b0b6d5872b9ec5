import { Module } from '@nestjs/common';
import { DirectoryController } from '../directory/directory.controller.js';
import { Directory } from '../directory/directory.js';
import { SessionController } from './session.controller.js';
import { TokensController } from './tokens.controller.js';
import { UsersController } from './users.controller.js';

@Module({
  controllers: [SessionController, UsersController, TokensController, DirectoryController],
  providers: [Directory],
})
export class AccountsModule {}
