import { Module } from '@nestjs/common';
import { RetentionWatch } from './retention-watch.js';
import { RetentionController } from './retention.controller.js';

@Module({ controllers: [RetentionController], providers: [RetentionWatch], exports: [RetentionWatch] })
export class RetentionModule {}
