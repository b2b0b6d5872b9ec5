import { RequestMethod } from '@nestjs/common';
import {
  HTTP_CODE_METADATA,
  METHOD_METADATA,
  PATH_METADATA,
  ROUTE_ARGS_METADATA,
} from '@nestjs/common/constants.js';
import { MetadataScanner } from '@nestjs/core';
import type { RouteRule } from '@roundcall/routes';
import { ruleKey } from '../access/rule.js';
import { numberInPath } from '../http/request-input.js';

export interface ServedRoute {
  /** In lower case. */
  method: string;
  /** With parameters as `{name}`. */
  path: string;
  /** The path's parameters that are whole numbers. */
  numbers: string[];
  status: number;
  /** The controller's subject, such as `Users`. */
  tag: string;
  rule: RouteRule | undefined;
}

const pathsOf = (target: object): string[] => [Reflect.getMetadata(PATH_METADATA, target) as string[]].flat();

function numbersOf(controller: object, method: string): string[] {
  const parameters = Reflect.getMetadata(ROUTE_ARGS_METADATA, controller.constructor, method) as
    Record<string, { factory?: unknown; data: string }> | undefined;
  return Object.values(parameters ?? {}).flatMap(({ factory, data }) =>
    factory === numberInPath ? data : [],
  );
}

/** Reads the same metadata as Nest's router, so no route can be served and not listed. */
export function routesOf(controller: object): ServedRoute[] {
  const prototype = Object.getPrototypeOf(controller) as Record<string, object>;
  const tag = controller.constructor.name.replace(/^_|Controller\d*$/g, '');
  return new MetadataScanner().getAllMethodNames(prototype).flatMap((name) => {
    const handler = prototype[name] as object;
    const method = Reflect.getMetadata(METHOD_METADATA, handler) as RequestMethod | undefined;
    if (method === undefined) return [];
    const status = Reflect.getMetadata(HTTP_CODE_METADATA, handler) as number | undefined;
    return pathsOf(controller.constructor).flatMap((base) =>
      pathsOf(handler).map((rest) => ({
        method: RequestMethod[method].toLowerCase(),
        path: `/${`${base}/${rest}`.split('/').filter(Boolean).join('/')}`.replace(/:(\w+)/g, '{$1}'),
        numbers: numbersOf(controller, name),
        status: status ?? (method === RequestMethod.POST ? 201 : 200),
        tag,
        rule: Reflect.getMetadata(ruleKey, handler) as RouteRule | undefined,
      })),
    );
  });
}
