import { accessSync, constants } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describePath, parseWith, suggest, type Path, type Problems } from '@roundcall/input';
import { optionsKnownTo } from '../service-types/options.js';
import { entryOf } from './competition.js';
import { servicesOf, teamsOf, type Draft } from './draft.js';
import { locate, readValue, type Reading, type Shape, type Tree } from '@roundcall/input/yaml';
import type { KnownType, TypeCatalogue } from './type-catalogue.js';

type Options = Record<string, unknown>;

/** Options and where they were written. A later layer's keys replace an earlier one's. */
interface Layer {
  path: Path;
  options: Options;
}

const maxOptionSets = 100;
const kinds = ['standard', 'multi', 'mass'];

function isInstalled(command: string): boolean {
  return (process.env.PATH ?? '').split(delimiter).some((folder) => {
    try {
      accessSync(join(folder, command), constants.X_OK);
      return true;
    } catch {
      return false;
    }
  });
}

/** Reads each service's options again, now by its type's schema, and checks them for every team. */
export class OptionsCheck {
  constructor(
    private readonly tree: Tree,
    private readonly types: TypeCatalogue,
    private readonly reading: Reading,
    private readonly warnings: Problems,
  ) {}

  run(draft: Draft): void {
    const teams = teamsOf(draft).filter(({ team }) => team.overrides);
    for (const { service, index } of servicesOf(draft)) {
      const type =
        service.type === undefined ? undefined : this.typeAt(['services', index, 'type'], service.type);
      if (!type) continue;
      service.type = type.name;
      const shared = this.read(['services', index, 'options'], type);
      service.options = shared.options;
      let overridden = 0;
      for (const { team, index: teamIndex } of teams) {
        const override = entryOf(team.overrides, service.name ?? '');
        if (!override?.options) continue;
        const own = this.read(['teams', teamIndex, 'overrides', service.name ?? '', 'options'], type);
        override.options = own.options;
        overridden += 1;
        this.checkSets(type, [shared, own]);
      }
      // A required option may be left to the teams, when each of them gives it.
      if (overridden === 0 || overridden < (service.teams?.length ?? teamsOf(draft).length))
        this.checkSets(type, [shared]);
    }
  }

  private typeAt(path: Path, name: string): KnownType | undefined {
    const type = this.types.find(name);
    const { problems } = this.reading;
    if (!type)
      problems.add(
        path,
        `names the unknown type "${name}".${suggest(name, this.types.names())} A plugin's type needs its path in "plugins".`,
      );
    else if (!kinds.includes(type.facts.kind))
      problems.add(
        path,
        `names a type whose kind is "${type.facts.kind}". Its plugin must use one of: ${kinds.join(', ')}.`,
      );
    for (const { commands, debianPackage } of type?.facts.tools ?? []) {
      if (!commands.some(isInstalled))
        this.warnings.add(
          path,
          `needs ${commands[0]}, which this machine lacks. Install the ${debianPackage} package on every worker, or its slots will be void.`,
        );
    }
    return type;
  }

  private read(path: Path, type: KnownType): Layer {
    const { tree } = locate(this.tree, path);
    if (tree?.kind !== 'map') return { path, options: {} };
    // A multi-protocol service holds the options of the types that it stands for.
    const borrowed = type.delegates
      ? this.types.names().map((name) => this.types.find(name)?.shape.properties ?? {})
      : [];
    const properties: Record<string, Shape> = {};
    for (const [key, shape] of borrowed.flatMap((other) => Object.entries(other)))
      properties[key] = { anyOf: [...(properties[key]?.anyOf ?? []), shape] };
    const set: Shape = {
      ...type.shape,
      type: 'object',
      properties: { ...properties, ...type.shape.properties },
    };
    if (type.shape.properties && (type.delegates || type.shape.additionalProperties === undefined))
      set.additionalProperties = false;
    const shape = { ...set, properties: { ...set.properties, oneOf: { type: 'array', items: set } } };
    return { path, options: readValue(tree, shape, path, this.reading) as Options };
  }

  private checkSets(type: KnownType, layers: Layer[]): void {
    const owner = layers.findLast(({ options }) => 'oneOf' in options);
    if (!owner) return this.check(type, layers);
    const sets = owner.options.oneOf;
    const path = [...owner.path, 'oneOf'];
    const isSet = (set: unknown): boolean => typeof set === 'object' && set !== null && !Array.isArray(set);
    if (!Array.isArray(sets) || sets.length === 0 || sets.length > maxOptionSets || !sets.every(isSet)) {
      return this.reading.problems.add(path, `must be a list of 1 to ${maxOptionSets} sets of options.`);
    }
    sets.forEach((options: Options, index) =>
      this.check(type, [...layers, { path: [...path, index], options }]),
    );
  }

  private check(type: KnownType, layers: Layer[]): void {
    const { oneOf, ...options } = Object.assign({}, ...layers.map((layer) => layer.options)) as Options;
    const { data, issues } = type.schema ? parseWith(type.schema, options) : { data: options, issues: [] };
    const pathOf = (inner: Path): Path => [
      ...((layers.findLast((layer) => String(inner[0]) in layer.options) ?? layers.at(-1))?.path ?? []),
      ...inner,
    ];
    const { problems } = this.reading;
    for (const { path, predicate } of issues) problems.add(pathOf(path), predicate);
    if (issues.length > 0) return;

    for (const [name, given] of Object.entries(type.delegates?.(data as never) ?? {})) {
      const delegate = this.typeAt(pathOf([]), name);
      if (delegate && delegate.name !== name)
        problems.add(pathOf([]), `names the type "${name}". Write it as "${delegate.name}".`);
      if (!delegate?.schema) continue;
      for (const { path, predicate } of parseWith(delegate.schema, optionsKnownTo(delegate.schema, given))
        .issues) {
        problems.add(pathOf([]), `does not fit ${name}: ${describePath(path) || 'it'} ${predicate}`);
      }
    }
  }
}
