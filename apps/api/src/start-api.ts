import 'reflect-metadata';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter, type NestExpressApplication } from '@nestjs/platform-express';
import type { NextFunction, Request, Response } from 'express';
import { Registry } from 'prom-client';
import { Queues, type QueueSettings } from '@roundcall/queue';
import { answerProbe, createLogger, listen, urlOf, type Address, type Running } from '@roundcall/runtime';
import { Store, type StoreSettings } from '@roundcall/store';
import { ApiSettings, LOG } from './api-settings.js';
import { ApiModule } from './api.module.js';
import { dashboard } from './http/dashboard.js';
import { createExpress } from './http/proxies.js';
import { RefusalFilter } from './http/refusals.js';

interface Serving extends Address {
  adminToken?: string;
  trustProxy?: string;
  /** A certificate and its key, in PEM. With them it serves HTTPS, and so its cookies are Secure. */
  tls?: { cert: string; key: string };
}

export async function startApi(
  settings: StoreSettings & QueueSettings & Serving,
  registry: Registry,
): Promise<Running> {
  const log = createLogger('api');
  const express = createExpress(settings.trustProxy);
  const store = await Store.open(settings);
  const queues = await Queues.open(settings, log);
  const root = ApiModule.with([
    {
      provide: ApiSettings,
      useValue: new ApiSettings(store.databaseUrl, settings.secret, settings.adminToken),
    },
    { provide: Store, useValue: store },
    { provide: Queues, useValue: queues },
    { provide: Registry, useValue: registry },
    { provide: LOG, useValue: log },
  ]);
  const app = await NestFactory.create<NestExpressApplication>(root, new ExpressAdapter(express), {
    logger: false,
    bodyParser: false,
    abortOnError: false,
    forceCloseConnections: true,
    httpsOptions: settings.tls,
  });
  const probes = { registry, ready: () => store.ready(), queueReady: () => queues.ready() };
  app.disable('x-powered-by');
  app.disable('etag');
  app.useGlobalFilters(new RefusalFilter(log));
  app.use(
    (request: Request, response: Response, next: NextFunction) =>
      answerProbe(probes, request, response) || next(),
  );
  app.use(dashboard());
  await app.init();

  const server = app.getHttpServer();
  // Longer than a round, so that a viewer keeps its connection, and longer than a load balancer's own limit.
  server.keepAliveTimeout = 75_000;
  const { host } = settings;
  const port = await listen(server, { host, port: settings.port });
  return {
    url: urlOf({ host, port }, settings.tls ? 'https' : 'http'),
    async stop(): Promise<void> {
      await app.close();
      await Promise.all([queues.close(), store.close()]);
    },
  };
}
