import { Controller, HttpCode, Inject, Post } from '@nestjs/common';
import type { State } from '@roundcall/core/rounds';
import { Store } from '@roundcall/store';
import { Rule } from '../access/rule.js';

@Controller('api/v1/competition')
export class CompetitionController {
  constructor(@Inject(Store) private readonly store: Store) {}

  @Post('pause')
  @HttpCode(200)
  @Rule({ allow: ['staff'], summary: 'Opens no more rounds. A round in progress is finished.' })
  pause(): Promise<{ state: State }> {
    return this.setPaused(true);
  }

  @Post('resume')
  @HttpCode(200)
  @Rule({ allow: ['staff'], summary: 'Opens rounds again.' })
  resume(): Promise<{ state: State }> {
    return this.setPaused(false);
  }

  private async setPaused(paused: boolean): Promise<{ state: State }> {
    await this.store.competitions.setProgress({ paused });
    return { state: (await this.store.competitions.current()).state };
  }
}
