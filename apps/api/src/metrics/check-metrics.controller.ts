import { Controller, Get, Inject, Req } from '@nestjs/common';
import type { Request } from 'express';
import { checkMetrics } from '@roundcall/monitoring/metrics';
import { metricRoutes, type CheckHistory } from '@roundcall/routes';
import { Rule } from '../access/rule.js';
import { NumberParam, parseInput } from '../http/request-input.js';
import { isoTime } from './queries.js';
import { Readers } from './readers.js';

const route = metricRoutes['GET /teams/:team/check-metrics'];
const points = 720;

@Controller('api/v1')
export class CheckMetricsController {
  constructor(@Inject(Readers) private readonly readers: Readers) {}

  @Get('teams/:team/check-metrics')
  @Rule(route)
  history(@NumberParam('team') team: number, @Req() request: Request): Promise<CheckHistory> {
    const { service, minutes } = parseInput(route.query, request.query);
    const periodMs = Math.ceil((minutes * 60) / points) * 1000;
    const start = Math.ceil((Date.now() - minutes * 60_000) / periodMs) * periodMs;
    const dimensions = [
      { key: 'team', values: [String(team)] },
      { key: 'service', values: [service] },
    ];
    return this.readers.read(request, async ({ measurements }) => {
      const averages = async (name: string): Promise<Map<number, number | undefined>> => {
        const selection = { tenant: '', name, dimensions, start, groupBy: [] };
        const { items } = await measurements.statistics(selection, ['avg'], periodMs, { limit: 2 * points });
        return new Map(items.map(([, at, , , [average]]) => [at, average]));
      };
      const [up, durations] = [await averages(checkMetrics.up), await averages(checkMetrics.duration)];
      const times = [...new Set([...up.keys(), ...durations.keys()])].sort((a, b) => a - b);
      return {
        period: periodMs / 1000,
        points: times.map((at) => ({
          timestamp: isoTime(at),
          up: up.get(at) ?? null,
          durationMs: durations.get(at) ?? null,
        })),
      };
    });
  }
}
