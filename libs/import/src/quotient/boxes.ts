import { freeName, keptDisabled, type ConvertedService } from '../converted.js';
import type { Section } from '../section.js';
import type { Convert } from './check.js';

export type ServiceOf = (at: Section, convert: Convert, address: string) => Omit<ConvertedService, 'name'>;

/** A service for each check of each [[Box]]. `names` holds those that are taken. */
export function servicesOfBoxes(
  boxes: readonly Section[],
  checks: Record<string, Convert>,
  serviceOf: ServiceOf,
  names: Set<string> = new Set(),
): ConvertedService[] {
  return boxes.flatMap((box) => {
    const boxName = (box.subject = box.text('Name') || 'box');
    const tables = Object.entries(checks).flatMap(([table, convert]) =>
      box.sections(table).map((at) => ({ at, table, convert })),
    );
    if (tables.length === 0) {
      box.skip('IP');
      box.lost('This box, which has no check.');
    }
    return tables
      .sort((a, b) => a.at.line - b.at.line)
      .map(({ at, table, convert }) => {
        const wanted =
          (at.engine === 'DWAYNE-INATOR' && at.text('Name')) ||
          `${boxName}-${at.text('Display') || table.toLowerCase()}`;
        const name = (at.subject = freeName(wanted, (other) => names.has(other)));
        if (name !== wanted) at.changed(`A second check is named "${wanted}", so this one has a new name.`);
        names.add(name);
        const { value, failed } = at.attempt(() => serviceOf(at, convert, box.needed('IP')), keptDisabled);
        return { name, ...value, ...(failed && { enabled: false as const }) };
      });
  });
}
