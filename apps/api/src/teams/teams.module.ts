import { Module } from '@nestjs/common';
import { TeamViews } from './team-views.js';
import { TeamsController } from './teams.controller.js';

@Module({ controllers: [TeamsController], providers: [TeamViews] })
export class TeamsModule {}
