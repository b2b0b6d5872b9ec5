import { Module } from '@nestjs/common';
import { TrialRunner } from '../watch/trial-runner.js';
import { SelfTestsController } from './self-tests.controller.js';
import { TeamViews } from './team-views.js';
import { TeamsController } from './teams.controller.js';

@Module({ controllers: [TeamsController, SelfTestsController], providers: [TeamViews, TrialRunner] })
export class TeamsModule {}
