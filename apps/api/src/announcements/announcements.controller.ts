import { Controller, Delete, Get, Inject, Post, Req } from '@nestjs/common';
import type { Request } from 'express';
import { announcementRoutes as routes, type Announcement, type Reply } from '@roundcall/routes';
import { Store } from '@roundcall/store';
import { readersOf } from '@roundcall/store/judging';
import { Author, Callers } from '../access/callers.js';
import { isJudge } from '../access/current-caller.js';
import { Rule } from '../access/rule.js';
import { NumberParam, parseInput, readJson } from '../http/request-input.js';
import { Audience } from '../scoreboard/audience.js';
import { groupsOf } from './readers.js';

@Controller('api/v1/announcements')
export class AnnouncementsController {
  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(Audience) private readonly audience: Audience,
    @Inject(Callers) private readonly callers: Callers,
  ) {}

  @Get()
  @Rule(routes['GET /announcements'])
  async list(@Req() request: Request): Promise<Reply<'GET /announcements'>> {
    const all = await this.store.judging.announcements.list(await this.audience.admit(request));
    const { scheduled } = parseInput(routes['GET /announcements'].query, request.query);
    const caller = await this.callers.of(request);
    const shown = all.filter((announcement) => !announcement.scheduled);
    if (isJudge(caller)) return { announcements: scheduled === 'true' ? all : shown };
    const groups = groupsOf(caller);
    const announcements = shown
      .filter((announcement) => readersOf(announcement).some((readers) => groups.includes(readers)))
      // A team does not learn who else was told.
      .map(({ audience, ...rest }) => ({
        ...rest,
        audience: typeof audience === 'string' ? audience : audience.filter((team) => team === caller?.team),
      }));
    return { announcements };
  }

  @Post()
  @Rule(routes['POST /announcements'])
  async add(@Req() request: Request, @Author() author: string): Promise<Announcement> {
    return this.store.judging.announcements.add(
      await readJson(request, routes['POST /announcements'].body, 2 ** 18),
      author,
    );
  }

  @Delete(':id')
  @Rule(routes['DELETE /announcements/:id'])
  withdraw(@NumberParam('id') id: number, @Author() author: string): Promise<Announcement> {
    return this.store.judging.announcements.withdraw(id, author);
  }
}
