import { Module } from '@nestjs/common';
import { ResultIntake } from './result-intake.js';
import { ResultsController } from './results.controller.js';

@Module({ controllers: [ResultsController], providers: [ResultIntake], exports: [ResultIntake] })
export class ResultsModule {}
