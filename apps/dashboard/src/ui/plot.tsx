import { useEffect, useEffectEvent, useRef, useState, type ReactNode } from 'react';
import UPlot from 'uplot';
import 'uplot/dist/uPlot.min.css';
import { useTheme } from '../shell/theme.js';
import { formatNumber, formatTime } from './format.js';
import { colorAt } from './palette.js';
import { useSize } from './use-size.js';
import './plot.css';

export interface PlotSeries {
  label: string;
  /** One for each x. Null is a gap. */
  values: (number | null)[];
  color?: string;
  /** A thin grey line behind the others, left out of the legend. */
  faint?: boolean;
  /** Dots with no line. */
  dots?: boolean;
}

interface PlotProps {
  /** What the plot shows, for those who cannot see it. */
  label: string;
  /** Ascending round numbers, or times in milliseconds. */
  x: number[];
  xKind: 'time' | 'round';
  series: PlotSeries[];
  /** In pixels, or `fill` for the rest of a flex column. */
  height?: number | 'fill';
  format?: (value: number) => string;
  legend?: boolean;
  /** Joins the points on either side of a gap. */
  spanGaps?: boolean;
  fromZero?: boolean;
}

const wholeSteps = [1, 10, 100, 1000, 10_000, 100_000].flatMap((power) => [power, 2 * power, 5 * power]);
const maxListed = 12;

export function Plot({
  label,
  x,
  xKind,
  series,
  height = 260,
  format = formatNumber,
  legend = series.length > 1,
  spanGaps = false,
  fromZero = false,
}: PlotProps): ReactNode {
  const [frame, size] = useSize();
  const plot = useRef<UPlot>(null);
  const [cursor, setCursor] = useState<{ index: number; left: number }>();
  const theme = useTheme();
  const lines = series.map((line, index) => ({ ...line, color: line.color ?? colorAt(index) }));
  const named = lines.filter(({ faint }) => !faint);
  const look = JSON.stringify([
    theme,
    xKind,
    spanGaps,
    fromZero,
    lines.map(({ color, faint, dots }) => [color, faint, dots]),
  ]);

  const create = useEffectEvent((element: HTMLElement): UPlot => {
    const style = getComputedStyle(element);
    const [muted, rule] = ['--muted', '--line'].map((name) => style.getPropertyValue(name));
    const fontSize = Math.round(parseFloat(style.fontSize));
    const axis = { stroke: muted, font: `${fontSize}px ${style.fontFamily}`, ticks: { show: false } };
    const letter = fontSize * 0.62;
    return new UPlot(
      {
        ...size,
        ms: 1,
        padding: [10, xKind === 'time' ? 36 : 20, 0, 0],
        legend: { show: false },
        cursor: { y: false, points: { show: false }, drag: { x: false, y: false } },
        scales: {
          x: { time: xKind === 'time' },
          y: fromZero
            ? { range: (_, min, max) => UPlot.rangeNum(Math.min(0, min), max > 0 ? max : 1, 0.1, true) }
            : {},
        },
        axes: [
          {
            ...axis,
            grid: { show: false },
            size: fontSize + 18,
            gap: 9,
            ...(xKind === 'round'
              ? { space: letter * 7, incrs: wholeSteps }
              : { space: letter * 12, values: timeTicks }),
          },
          {
            ...axis,
            grid: { stroke: rule, width: 1 },
            space: fontSize * 2,
            values: (_, ticks) => ticks.map((tick) => format(tick)),
            size: (_, texts: string[] | null) =>
              14 + letter * Math.max(2, ...(texts ?? []).map(({ length }) => length)),
          },
        ],
        series: [
          {},
          ...lines.map(({ color, faint, dots }): UPlot.Series => ({
            stroke: faint ? '#8891a355' : color,
            width: faint ? 1 : 2.25,
            spanGaps,
            ...(dots && { paths: () => null }),
            points: {
              show: dots ?? false,
              size: dots ? 8 : 5,
              fill: color,
              ...(!dots && !faint && { filter: lonePoints }),
            },
          })),
        ],
        hooks: {
          setCursor: [
            ({ cursor: { idx, left = 0 }, over }) =>
              setCursor(typeof idx === 'number' ? { index: idx, left: left + over.offsetLeft } : undefined),
          ],
        },
      },
      [[], ...lines.map(() => [])],
      element,
    );
  });

  useEffect(() => {
    const made = (plot.current = frame.current && create(frame.current));
    return () => made?.destroy();
  }, [frame, look]);
  useEffect(() => plot.current?.setSize(size), [size, look]);
  useEffect(() => plot.current?.setData([x, ...series.map(({ values }) => values)]), [x, series, look]);

  const at = cursor && x[cursor.index];
  return (
    <figure className={height === 'fill' ? 'plot fill' : 'plot'}>
      <div
        className="plot-frame"
        ref={frame}
        role="img"
        aria-label={label}
        style={height === 'fill' ? undefined : { height }}
      />
      {cursor && at !== undefined && (
        <div
          className="plot-tip"
          aria-hidden
          style={
            cursor.left > size.width / 2
              ? { right: size.width - cursor.left + 12 }
              : { left: cursor.left + 12 }
          }
        >
          <strong>{xKind === 'time' ? formatTime(at) : `Round ${at}`}</strong>
          {named
            .flatMap((line, key) => {
              const value = line.values[cursor.index];
              return typeof value === 'number' ? { ...line, key, value } : [];
            })
            .sort((a, b) => b.value - a.value)
            .slice(0, maxListed)
            .map(({ key, label, color, value }) => (
              <p key={key}>
                <span className="swatch" style={{ background: color }} />
                <span>{label}</span>
                <b>{format(value)}</b>
              </p>
            ))}
        </div>
      )}
      {legend && (
        <figcaption>
          {named.map(({ label, color }, index) => (
            <span key={index}>
              <span className="swatch" style={{ background: color }} /> {label}
            </span>
          ))}
        </figcaption>
      )}
    </figure>
  );
}

/** Times of day, only as fine as the step needs, and the date at midnight. */
function timeTicks(_: UPlot, ticks: number[], _axis: number, _space: number, stepMs: number): string[] {
  return ticks.map((tick) => {
    const date = new Date(tick);
    return stepMs >= 86_400_000 || date.toTimeString().startsWith('00:00:00')
      ? date.toLocaleDateString(undefined, { month: 'short', day: 'numeric' })
      : date.toLocaleTimeString(undefined, { timeStyle: stepMs < 60_000 ? 'medium' : 'short' });
  });
}

/** A value with a gap on both sides has no line, so it needs a dot. */
function lonePoints({ data }: UPlot, series: number): number[] {
  const values = Array.from(data[series] ?? [], (value) => typeof value === 'number');
  return values.flatMap((has, index) => (has && !values[index - 1] && !values[index + 1] ? index : []));
}
