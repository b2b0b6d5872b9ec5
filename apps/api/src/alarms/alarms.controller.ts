import { Controller, Delete, Get, HttpCode, Inject, Param, Post, Req } from '@nestjs/common';
import type { Request } from 'express';
import { alarmLimits, type Finding } from '@roundcall/monitoring/alarms';
import { describeDimensions } from '@roundcall/monitoring/metrics';
import { metricText } from '@roundcall/monitoring/policy-files';
import { alarmRoutes as routes, type Reply, type Silence } from '@roundcall/routes';
import { audit, Store } from '@roundcall/store';
import { Author } from '../access/callers.js';
import { Rule } from '../access/rule.js';
import { Refusal } from '../http/refusals.js';
import { NumberParam, parseInput, readJson } from '../http/request-input.js';
import { AlarmStore } from './alarm-store.js';
import { Notifier } from './notifier.js';

const heartbeatBytes = 256 * 1024;

const describe = ({ name, dimensions }: Omit<Finding, 'text'>): string =>
  `"${name}" ${describeDimensions(dimensions)}`.trim();

@Controller('api/v1')
export class AlarmsController {
  constructor(
    @Inject(AlarmStore) private readonly alarms: AlarmStore,
    @Inject(Notifier) private readonly notifier: Notifier,
    @Inject(Store) private readonly store: Store,
  ) {}

  @Get('alarms')
  @Rule(routes['GET /alarms'])
  async firing(): Promise<Reply<'GET /alarms'>> {
    return { alarms: await this.alarms.book.firing() };
  }

  @Get('alarms/targets')
  @Rule(routes['GET /alarms/targets'])
  async targets(): Promise<Reply<'GET /alarms/targets'>> {
    const backlogs = await this.alarms.outbox.backlogs();
    const targets = (await this.notifier.targets()).map(({ id, host }) => {
      const { waiting = 0, error = null } = backlogs.find(({ target }) => target === id) ?? {};
      return { host, waiting, error };
    });
    return { targets };
  }

  @Get('alarms/silences')
  @Rule(routes['GET /alarms/silences'])
  async silences(): Promise<Reply<'GET /alarms/silences'>> {
    return { silences: await this.alarms.book.silences() };
  }

  @Post('alarms/silences')
  @Rule(routes['POST /alarms/silences'])
  async silence(@Req() request: Request, @Author() author: string): Promise<Silence> {
    const { for: seconds, ...which } = await readJson(request, routes['POST /alarms/silences'].body);
    const silence = await this.alarms.book.silence(which, seconds, author);
    await audit(this.store.sql, author, 'alarm.silence', [
      `Silence ${describe(which)} until ${silence.until}.`,
    ]);
    return silence;
  }

  @Delete('alarms/silences/:id')
  @Rule(routes['DELETE /alarms/silences/:id'])
  async endSilence(@NumberParam('id') id: number, @Author() author: string): Promise<Silence> {
    const silence = await this.alarms.book.endSilence(id);
    if (!silence) throw new Refusal(404, `There is no silence ${id}, or it has ended.`);
    await audit(this.store.sql, author, 'alarm.silence', [`End the silence of ${describe(silence)}.`]);
    return silence;
  }

  @Post('heartbeats')
  @HttpCode(204)
  @Rule(routes['POST /heartbeats'])
  async beat(@Req() request: Request): Promise<void> {
    for (const heartbeat of await readJson(request, routes['POST /heartbeats'].body, heartbeatBytes)) {
      if (!(await this.alarms.heartbeats.note(heartbeat)))
        throw new Refusal(
          422,
          `The limit of ${alarmLimits.hosts} hosts is reached. Forget those that are gone.`,
        );
    }
  }

  @Delete('hosts/:hostname')
  @HttpCode(204)
  @Rule(routes['DELETE /hosts/:hostname'])
  async forget(@Param('hostname') given: string, @Author() author: string): Promise<void> {
    const hostname = parseInput(metricText, given, 'The host');
    if (!(await this.alarms.heartbeats.forget(hostname)))
      throw new Refusal(404, `No agent and no service check is known on "${hostname}".`);
    await audit(this.store.sql, author, 'host.forget', [`Forget the host ${hostname}.`]);
  }
}
