import { Module } from '@nestjs/common';
import { Audience } from './audience.js';
import { Boards } from './boards.js';
import { LiveController } from './live.controller.js';
import { ScoreboardController } from './scoreboard.controller.js';
import { Viewers } from './viewers.js';

@Module({
  controllers: [ScoreboardController, LiveController],
  providers: [Boards, Audience, Viewers],
  exports: [Boards, Audience, Viewers],
})
export class ScoreboardModule {}
