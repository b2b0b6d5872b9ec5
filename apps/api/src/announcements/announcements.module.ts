import { Module } from '@nestjs/common';
import { ScoreboardModule } from '../scoreboard/scoreboard.module.js';
import { AnnouncementsController } from './announcements.controller.js';
import { Newsroom } from './newsroom.js';

@Module({ imports: [ScoreboardModule], controllers: [AnnouncementsController], providers: [Newsroom] })
export class AnnouncementsModule {}
