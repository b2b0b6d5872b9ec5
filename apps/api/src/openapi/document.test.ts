import 'reflect-metadata';
import { Controller, Get, type ExecutionContext } from '@nestjs/common';
import { expect, test } from 'vitest';
import { AccessGuard } from '../access/access.guard.js';
import type { Callers } from '../access/callers.js';
import { documentOf } from './document.js';
import { routesOf } from './served-routes.js';

test('a route with no rule is listed without one, and refused before anyone is asked who they are', async () => {
  class Forgotten {
    read() {}
  }
  const { prototype } = Forgotten;
  Controller('api/v1/forgotten')(Forgotten);
  Get(':id')(prototype, 'read', Object.getOwnPropertyDescriptor(prototype, 'read')!);

  expect(documentOf(routesOf(new Forgotten()))).toMatchObject({
    paths: { '/api/v1/forgotten/{id}': { get: { 'x-allow': undefined, parameters: [{ name: 'id' }] } } },
  });
  const context = { getHandler: () => prototype.read } as unknown as ExecutionContext;
  await expect(new AccessGuard({} as Callers).canActivate(context)).rejects.toMatchObject({ status: 403 });
});
