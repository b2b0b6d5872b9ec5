import { Controller, Get, Inject, Req, Res } from '@nestjs/common';
import { DiscoveryService } from '@nestjs/core';
import type { Request, Response } from 'express';
import { z } from 'zod';
import { Rule } from '../access/rule.js';
import { PreparedJson } from '../http/prepared-json.js';
import { documentOf } from './document.js';
import { routesOf } from './served-routes.js';

@Controller('api/v1')
export class OpenApiController {
  private document: PreparedJson<object> | undefined;

  constructor(@Inject(DiscoveryService) private readonly discovery: DiscoveryService) {}

  @Get('openapi.json')
  @Rule({ allow: 'anyone', summary: 'This document.', reply: z.looseObject({ openapi: z.string() }) })
  get(@Req() request: Request, @Res() response: Response): void {
    this.document ??= new PreparedJson(
      documentOf(this.discovery.getControllers().flatMap(({ instance }) => routesOf(instance as object))),
    );
    this.document.send(request, response);
  }
}
