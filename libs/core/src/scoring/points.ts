// Points are counted in whole hundredths, so that no sum drifts.
export const toHundredths = (points: number): number => Math.round(points * 100);
export const toPoints = (hundredths: number): number => hundredths / 100;

/** A multiple of some hundredths, to the nearest one. A half goes up, even if floating point puts it a hair short. */
export const scaled = (hundredths: number, factor: number): number =>
  Math.floor(hundredths * factor + 0.5000001);
