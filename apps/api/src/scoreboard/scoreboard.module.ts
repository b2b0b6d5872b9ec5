import { Module } from '@nestjs/common';
import { Boards } from './boards.js';
import { ScoreboardController } from './scoreboard.controller.js';
import { Viewers } from './viewers.js';

@Module({ controllers: [ScoreboardController], providers: [Boards, Viewers], exports: [Boards] })
export class ScoreboardModule {}
