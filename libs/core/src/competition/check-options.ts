import { suggest, type Path, type Problems } from '@roundcall/input';
import { optionsKnownTo } from '../service-types/options.js';
import { entryOf } from './competition.js';
import { servicesOf, teamsOf, type Draft, type DraftTeam } from './draft.js';
import { filledFor, misfitsOf } from './filled-options.js';
import { lacksFor } from './machine-lacks.js';
import { hasTemplate, infoKeysIn, infoText } from './templates.js';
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

/** Reads each service's options again, now by its type's schema, and checks them for every team. */
export class OptionsCheck {
  private editable: string[] = [];
  /** The types in use, each with the place to warn at and its parsed options. */
  private readonly uses: { path: Path; type: KnownType; options?: unknown }[] = [];

  constructor(
    private readonly tree: Tree,
    private readonly types: TypeCatalogue,
    private readonly reading: Reading,
    private readonly warnings: Problems,
  ) {}

  async run(draft: Draft): Promise<void> {
    const teams = teamsOf(draft);
    this.editable = draft.editable?.filter((key) => key !== undefined) ?? [];
    for (const { service, index } of servicesOf(draft)) {
      const type =
        service.type === undefined ? undefined : this.typeAt(['services', index, 'type'], service.type);
      if (!type) continue;
      service.type = type.name;
      const shared = this.read(['services', index, 'options'], type);
      service.options = shared.options;
      const members = service.teams && new Set(service.teams);
      const sharing: DraftTeam[] = [];
      let overridden = 0;
      for (const { team, index: teamIndex } of teams) {
        const override = entryOf(team.overrides, service.name ?? '');
        const has = members?.has(team.number) !== false && override?.enabled !== false;
        if (has && !override?.options) sharing.push(team);
        if (!override?.options) continue;
        const own = this.read(['teams', teamIndex, 'overrides', service.name ?? '', 'options'], type);
        override.options = own.options;
        overridden += 1;
        this.checkSets(type, [shared, own], has ? [team] : []);
      }
      // A required option may be left to the teams, when each of them gives it.
      if (overridden === 0 || overridden < (service.teams?.length ?? teamsOf(draft).length))
        this.checkSets(type, [shared], sharing);
    }
    await this.warnOfLacks();
  }

  private async warnOfLacks(): Promise<void> {
    const found = new Map<string, string[]>();
    for (const { path, type, options } of this.uses) {
      const key = `${type.name} ${JSON.stringify(options)}`;
      if (!found.has(key)) found.set(key, await lacksFor(type, options));
      for (const lack of found.get(key) ?? []) this.warnings.add(path, lack);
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

  private checkSets(type: KnownType, layers: Layer[], teams: DraftTeam[]): void {
    const owner = layers.findLast(({ options }) => 'oneOf' in options);
    if (!owner) return this.check(type, layers, teams);
    const sets = owner.options.oneOf;
    const path = [...owner.path, 'oneOf'];
    const isSet = (set: unknown): boolean => typeof set === 'object' && set !== null && !Array.isArray(set);
    if (!Array.isArray(sets) || sets.length === 0 || sets.length > maxOptionSets || !sets.every(isSet)) {
      return this.reading.problems.add(path, `must be a list of 1 to ${maxOptionSets} sets of options.`);
    }
    sets.forEach((options: Options, index) =>
      this.check(type, [...layers, { path: [...path, index], options }], teams),
    );
  }

  private check(type: KnownType, layers: Layer[], teams: DraftTeam[]): void {
    const { oneOf, ...options } = Object.assign({}, ...layers.map((layer) => layer.options)) as Options;
    const pathOf = (inner: Path): Path => [
      ...((layers.findLast((layer) => String(inner[0]) in layer.options) ?? layers.at(-1))?.path ?? []),
      ...inner,
    ];
    const { problems } = this.reading;
    const misfits = misfitsOf(this.types, type, options);
    for (const { path, predicate } of misfits) problems.add(pathOf(path), predicate);
    if (misfits.length === 0 && hasTemplate(options)) this.checkFilled(type, options, teams, pathOf);

    const parsed = type.schema?.safeParse(options) ?? { data: options };
    const typePath = [...(layers[0]?.path.slice(0, -1) ?? []), 'type'];
    this.uses.push({ path: typePath, type, options: parsed.data });
    if (parsed.data === undefined) return;
    for (const [name, given] of Object.entries(type.delegates?.(parsed.data as never) ?? {})) {
      const delegate = this.typeAt(pathOf([]), name);
      if (!delegate) continue;
      if (delegate.name !== name)
        problems.add(pathOf([]), `names the type "${name}". Write it as "${delegate.name}".`);
      const own = delegate.schema?.safeParse(optionsKnownTo(delegate.schema, given)).data;
      this.uses.push({ path: typePath, type: delegate, options: own });
    }
  }

  private checkFilled(
    type: KnownType,
    options: Options,
    teams: DraftTeam[],
    pathOf: (inner: Path) => Path,
  ): void {
    const keys = infoKeysIn(options);
    const seen = new Set<string>();
    for (const { number = 0, info = {} } of teams) {
      const texts = keys.map((key) => infoText(info, key));
      // Numbers of one length fit alike, and a missing key has an error of its own.
      const likeness = JSON.stringify([String(number).length, texts]);
      if (seen.has(likeness) || texts.includes(undefined)) continue;
      seen.add(likeness);
      const filled = filledFor(options, { number, info }, this.editable);
      for (const { path, predicate } of misfitsOf(this.types, type, filled))
        this.reading.problems.add(pathOf(path), `as filled in for team ${number} ${predicate}`);
    }
  }
}
