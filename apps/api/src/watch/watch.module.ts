import { Module } from '@nestjs/common';
import { TrialRunner } from './trial-runner.js';
import { WatchController } from './watch.controller.js';
import { Watcher } from './watcher.js';

@Module({ controllers: [WatchController], providers: [Watcher, TrialRunner], exports: [Watcher] })
export class WatchModule {}
