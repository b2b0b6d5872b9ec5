import { spawnSync } from 'node:child_process';
import { describe, expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { repository } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';
import { needs } from '../lab/needs.js';
import { read } from './manifests.js';

function promtool(...args: string[]) {
  const cwd = `${repository}deploy/monitoring`;
  const { status, stdout, stderr } = spawnSync('promtool', args, { cwd, encoding: 'utf8' });
  expect(status, stdout + stderr).toBe(0);
}

describe.runIf(needs('promtool'))('monitoring', () => {
  test('each alert fires when it should, and is quiet before', () => {
    promtool('check', 'rules', 'alerts.yaml');
    promtool('test', 'rules', 'alerts.test.yaml');
    const tested = parse(read('deploy/monitoring/alerts.test.yaml'))
      .tests.flatMap(({ alert_rule_test }: any) => alert_rule_test)
      .filter(({ exp_alerts }: any) => exp_alerts)
      .map(({ alertname }: any) => alertname);
    const { rules } = parse(read('deploy/monitoring/alerts.yaml')).groups[0];
    expect(new Set(tested)).toEqual(new Set(rules.map(({ alert }: any) => alert)));
  });

  test("the adapter's rule gives the average backlog of rounds that no scrape saw open", () => {
    const workspace = new Workspace();
    onTestFinished(() => workspace.remove());
    const [{ seriesQuery, metricsQuery }] = parse(read('deploy/monitoring/prometheus-adapter.yaml')).rules
      .external;
    // Each minute 6,000 slots wait for 10 s, and the standby counts none.
    const input_series = [
      { series: `${seriesQuery}{instance="a"}`, values: '0+60000x10' },
      { series: `${seriesQuery}{instance="b"}`, values: '0x10' },
    ];
    const expr = `round(${metricsQuery.replace('<<.Series>>', seriesQuery)})`;
    const promql_expr_test = [{ expr, eval_time: '10m', exp_samples: [{ labels: '{}', value: 1000 }] }];
    promtool(
      'test',
      'rules',
      workspace.write('t.yaml', { tests: [{ interval: '1m', input_series, promql_expr_test }] }),
    );
  });

  test("the dashboard's queries are valid PromQL", () => {
    const workspace = new Workspace();
    onTestFinished(() => workspace.remove());
    const rules = JSON.parse(read('deploy/monitoring/grafana-dashboard.json'))
      .panels.flatMap(({ targets }: any) => targets)
      .map(({ expr }: any, index: number) => ({ record: `panel${index}`, expr }));
    promtool('check', 'rules', workspace.write('panels.yaml', { groups: [{ name: 'panels', rules }] }));
  });
});
