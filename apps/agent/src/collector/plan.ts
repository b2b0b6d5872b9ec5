import { join } from 'node:path';
import { ignoredKeys, keysOf } from '@roundcall/agent-checks';
import {
  builtInCheckNames,
  checkFilesIn,
  checkModulesIn,
  isBuiltInCheck,
  isReservedName,
  onlyFile,
  readCheckFiles,
  type AgentConfig,
  type CheckFile,
} from '@roundcall/monitoring/agent-checks';
import { InputError, suggest } from '@roundcall/input';
import { agentConfigOf, type Settings } from '../settings.js';

/** All that it takes to run one check. It is plain data, so it can go to another thread. */
export interface CheckPlan extends CheckFile {
  name: string;
  /** Missing for a built-in check. */
  module: string | undefined;
  agentConfig: AgentConfig;
  loopMs: number;
  /** What its files hold that it will not act on. */
  warnings: string[];
}

const maxWarnings = 20;

/** The checks that the agent's folder names. */
export class CheckCatalogue {
  private readonly files: Map<string, string[]>;
  private readonly modules: Map<string, string[]>;

  constructor(private readonly settings: Settings) {
    this.files = checkFilesIn(settings.folder);
    this.modules = checkModulesIn(settings.folder, settings.additionalChecks);
  }

  /** A module that takes a built-in's name is listed even without a YAML file, so that it is reported. */
  names(): string[] {
    return [...new Set([...this.files.keys(), ...[...this.modules.keys()].filter(isReservedName)])].sort();
  }

  plan(name: string): CheckPlan {
    const { folder } = this.settings;
    const [custom] = this.modules.get(name) ?? [];
    if (custom && isReservedName(name)) {
      throw new InputError(
        `${custom} has the name of the built-in check ${name}. Rename it and its YAML file.`,
      );
    }
    const known = [...builtInCheckNames, ...this.modules.keys()];
    const keys = !custom && isBuiltInCheck(name) ? keysOf[name] : undefined;
    const module = keys
      ? undefined
      : onlyFile(
          this.modules.get(name),
          `There is no check "${name}": it is not built in, and ${join(folder, 'checks.d')} has no ${name}.ts, .js or .mjs.${suggest(name, known)}`,
        );
    const paths = this.files.get(name);
    if (!paths)
      throw new InputError(
        `The check ${name} needs the file ${join(folder, 'conf.d', name)}.yaml. The least that it can hold is "instances: [{}]".`,
      );
    const { warnings, ...file } = readCheckFiles(
      paths,
      keys && ((section, others) => ignoredKeys(keys, section, others)),
    );
    return {
      name,
      module,
      ...file,
      warnings:
        warnings.length > maxWarnings
          ? [...warnings.slice(0, maxWarnings), `${warnings.length - maxWarnings} more keys are ignored.`]
          : warnings,
      agentConfig: agentConfigOf(this.settings),
      loopMs: this.settings.checkFreq * 1000,
    };
  }
}
