import type { NextFunction, Request, Response } from 'express';

const arrivals = new WeakMap<Request, number>();

/** Runs before the guard and the team's queue, since a submission counts from when it began to arrive. */
export function noteArrival(request: Request, _response: Response, next: NextFunction): void {
  arrivals.set(request, performance.now());
  next();
}

export const arrivalOf = (request: Request): number => arrivals.get(request) ?? performance.now();
