import type { Dimensions } from './fields.js';

export const statisticNames = ['avg', 'min', 'max', 'sum', 'count'] as const;
export type Statistic = (typeof statisticNames)[number];

export interface Listing<Element> {
  links: { rel: 'self' | 'next'; href: string }[];
  elements: Element[];
}

export interface SeriesElement {
  id: string;
  name: string;
  dimensions: Dimensions;
}

export interface MeasurementsElement extends SeriesElement {
  columns: string[];
  measurements: [timestamp: string, value: number, valueMeta: Record<string, unknown>][];
}

export interface StatisticsElement extends SeriesElement {
  columns: string[];
  statistics: [timestamp: string, ...values: number[]][];
}

/** One service of one team. Each value is the average over a period of `period` seconds. */
export interface CheckHistory {
  period: number;
  points: { timestamp: string; up: number | null; durationMs: number | null }[];
}
